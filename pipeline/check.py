"""Check params.yaml and the files that it names."""

from beamshare.workflow.stage import stage

if __name__ == "__main__":
    with stage(__file__) as root:
        from beamshare.workflow.check import check
        from beamshare.workflow.workspace import Workspace

        check(Workspace.open(root))
