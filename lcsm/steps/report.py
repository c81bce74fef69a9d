"""Write the HTML report."""

from lcsm.io.store.atomic import write_text
from lcsm.report.page import render
from lcsm.report.view import View
from lcsm.steps.job import Job


def run(job: Job) -> None:
    write_text(job.layout.report, render(View(job.layout)))
