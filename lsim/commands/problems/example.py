"""lsim example: write a problem folder that is ready to run."""

import click

from lsim.commands.program import program
from lsim.files.text import plain
from lsim.files.writing import write_folder
from lsim.workflows.example import example_files


@program("example", "lsim example snapper\ncd snapper\nfsim bio.dat < run1")
@click.argument("folder", metavar="DIR")
@click.option("--force", is_flag=True, help="Replace files that have been changed.")
def main(folder: str, force: bool) -> None:
    """Write the manual's red snapper problem, and a small one to copy from."""
    files = example_files()
    write_folder(folder, files, force)
    print(f"Wrote {len(files)} files to {plain(folder)}; README.md there says what each is.")
    print("In that folder, try:  fsim bio.dat < run1")
