"""Tables typed as CSV text, by sheet name."""

import pytest

import eojax

STAFF = "agent,capacity\nSenior,40\nJunior,37.5\nClerk,1200\n"
OPTIONS = (
    "job,agent,cost,resource\nAudit,Senior,1250.5,12\nAudit,Junior,1400,10.5\nPayroll,Senior,800,8\n"
    "Payroll,Clerk,950.25,6\nStock,Junior,300,20\nStock,Clerk,2420,16\n"
)
ITEMS = "item,value,jobs,cost\nRoof,9000,3,1200.5\nBoiler,5000.5,5,2500\nGarden,1000,8,700\nLift,7000,2,3100\n"
LIMITS = "column,capacity\ncost,4500\n"


def refusal(load, *chosen, **texts):
    with pytest.raises(eojax.InputError) as caught:
        load(*chosen, **texts)
    return str(caught.value)


def as_rows(**texts):
    """For a workbook, with numbers as numbers."""

    def cell(text):
        try:
            return float(text)
        except ValueError:
            return text or None

    return {name: [[*map(cell, line.split(","))] for line in text.splitlines()] for name, text in texts.items()}
