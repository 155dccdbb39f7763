"""Write reports/index.html and its figures, and print the table of results."""

from beamshare.stages import run

if __name__ == "__main__":
    run("report", __file__)
