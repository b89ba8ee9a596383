"""The Lifetimes and Outages sheets."""

from datetime import datetime
from typing import Annotated

from relsheet.model.kinds import Keyword, Quantity, Whole, Words
from relsheet.model.moments import Moment
from relsheet.model.row import Column, Row
from relsheet.model.spelling import Vocabulary
from relsheet.text import Text

STATUSES = Vocabulary(
    "status",
    {
        "failed": ("F", "1", "failure", "fail", "finished", "complete"),
        "suspended": ("S", "0", "censored", "suspension", "right censored", "survived", "running"),
    },
)

Number = float | None
_DURATION = Quantity(1, zero=True)


class Lifetime(Row):
    SHEET = "Lifetimes"
    SHEET_ALIASES = ("Life data",)
    ABOUT = Text("Observed durations: times to failure, and repair times or delays too.")
    DEFINES = GROUPED_BY = "data_set"
    MISLEADING = Vocabulary(
        "misleading column", {"Censor": ("Censored", "Censoring", "Cens", "Event", "Failed", "Suspended")}
    )
    TOLD_BY_CELLS = ("status",)
    WHY_MISLEADING = Text(
        "Programs disagree on whether 1 in such a column means a failure. Head it Status, and write failed or "
        "suspended (1 is failed, 0 is suspended)."
    )

    data_set: Annotated[str, Column("Data set", Words(), Text("The name of the data set."), required=True)] = ""
    time: Annotated[
        float,
        Column("Time", _DURATION, Text("The age at the failure, or when last seen working."), ("Age", "Life"), True),
    ] = 0.0
    status: Annotated[
        str | None,
        Column(
            "Status", Keyword(STATUSES), Text("failed (the default) or suspended; also F/S or 1/0."), ("F/S", "State")
        ),
    ] = None
    count: Annotated[
        int | None,
        Column(
            "Count",
            Whole(0, 10**12),
            Text("How many units the row stands for; 1 by default."),
            ("Quantity", "Qty", "Number of units", "Number of failures"),
        ),
    ] = None
    until: Annotated[Number, Column("Until", Quantity(1), Text("The failure came between Time and Until."))] = None
    entry: Annotated[
        Number, Column("Entry", _DURATION, Text("The age at which observation began."), ("Entry age", "Age at entry"))
    ] = None


When = float | datetime | None
OUTAGE_PARTS = ("detection", "administrative_delay", "logistic_delay", "technical_delay", "repair")


class Outage(Row):
    SHEET = "Outages"
    SHEET_ALIASES = ("Outage log",)
    ABOUT = Text("Logs of repaired units: a row for each outage, and one for each unit that never failed.")
    DEFINES = GROUPED_BY = "log"
    TOLD_BY_CELLS = ("failed", "restored")

    log: Annotated[str, Column("Log", Words(), Text("The name of the log."), required=True)] = ""
    unit: Annotated[str, Column("Unit", Words(), Text("Which unit the row is about."), required=True)] = ""
    failed: Annotated[
        When,
        Column("Failed", Moment(), Text("When it failed: a date or a time. Blank if it never did."), ("Failed at",)),
    ] = None
    restored: Annotated[
        When,
        Column("Restored", Moment(), Text("When it was up again. Blank if still down at the end."), ("Restored at",)),
    ] = None
    observed_from: Annotated[
        When, Column("Observed from", Moment(), Text("When the unit's record starts; 0 by default."))
    ] = None
    observed_to: Annotated[
        When,
        Column("Observed to", Moment(), Text("When it ends. Needed on one row of each unit."), ("Observed until",)),
    ] = None
    detection: Annotated[Number, Column("Detection", _DURATION, Text("The time until the failure was noticed."))] = None
    administrative_delay: Annotated[
        Number, Column("Administrative delay", _DURATION, Text("Waiting for permits and orders."), ("Admin delay",))
    ] = None
    logistic_delay: Annotated[
        Number, Column("Logistic delay", _DURATION, Text("Waiting for people, spares and tools."), ("Logistics delay",))
    ] = None
    technical_delay: Annotated[
        Number, Column("Technical delay", _DURATION, Text("Work around the repair, such as cooling down."))
    ] = None
    repair: Annotated[Number, Column("Repair", _DURATION, Text("The repair itself."), ("Repair time",))] = None
