"""Write reports/index.html and its figures, and print the table of results."""

import argparse

from beamshare.workspace.script import stage

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--table", action="store_true", help="only print the table")
    table_only = parser.parse_args().table
    with stage(__file__) as root:
        from beamshare.report.terminal import print_summary

        if not table_only:
            from beamshare.stages.report import report

            report(root)
        print_summary(root)
