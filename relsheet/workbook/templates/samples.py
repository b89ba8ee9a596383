"""What each template is for, and its sample rows. A sheet is a table with `|` between its cells."""

from typing import NamedTuple

from relsheet.text import Text


class Sample(NamedTuple):
    title: Text
    about: Text
    sheets: dict[str, str]


_LAWS = "Name|Family|Shape|Scale|Mean|SD|Median|Sigma|Min|Max|Shift"
_ASKED = "Id|Subject|Measure|Time|Level|Unit|Requirement"

_STARTER = {
    "Distributions": f"""{_LAWS}
        Bearing wear|weibull|2.2|5 yr
        Overhaul|lognormal|||24|12""",
    "Items": """Name|MTTF|Life|MTTR|Repair|Logistic delay
        Feed pump|12000||16
        Motor||Bearing wear||Overhaul|2 d""",
    "Requests": f"""{_ASKED}
        A1|Feed pump|availability|inf|||>= 0.998
        A2|Feed pump|reliability|6 mo
        A3|Motor|b_life||10%|yr|>= 1 yr
        A4|Motor|unavailability|0..10 yr step 3 mo""",
}
_SYSTEMS = {
    "Items": """Name|MTTF|Failure rate|Probability|MTTR|Capacity
        Pump|8000|||24|50%
        Filter|40000|||4
        Generator|3000|||48
        Line A||0.5 /yr||12
        Line B||0.5 /yr||12
        Transformer A||0.05 /yr||200
        Transformer B||0.05 /yr||200
        Tie||0.1 /yr||8""",
    "Systems": """Name|Structure|Members|K|Crews|Common cause
        Pumps|k of n|3 x Pump|2|1
        Generators|standby|2 x Generator
        Supply|network
        Station|series|Filter; Pumps; Generators""",
    "Links": """System|From|To|Member|One way
        Supply|in|a|Line A
        Supply|in|b|Line B
        Supply|a|b|Tie
        Supply|a|out|Transformer A
        Supply|b|out|Transformer B""",
    "States": """Model|State|Up|Capacity|Initial
        Compressor|good|yes
        Compressor|worn|yes|70%
        Compressor|broken|no""",
    "Transitions": """Model|From|To|Rate|Law
        Compressor|good|worn|2 /yr
        Compressor|worn|good||2 wk
        Compressor|worn|broken|6 /yr
        Compressor|broken|good||5 d""",
    "Scenarios": """Scenario|Subject|Column|Value
        Two crews|Pumps|Crews|2""",
    "Requests": f"""{_ASKED}
        S1|Station|availability|inf|||>= 0.999
        S2|Station|mttf|||yr
        S3|Station|reliability|0..5 yr step 3 mo
        S4|Supply|criticality_importance|inf
        S5|Compressor|production_availability|1 yr""",
}
_SAFETY = {
    "Items": """Name|Failure rate|MTTR|Test interval|First test
        Sensor|800 FIT|8|1 yr
        Logic solver|50 FIT|8|1 yr
        Shut-off valve|2500 FIT|24|1 yr|6 mo""",
    "Systems": """Name|Structure|Members|K|Common cause
        Sensors|2oo3|3 x Sensor||5%
        Valves|1oo2|2 x Shut-off valve||10%
        Trip function|series|Sensors; Logic solver; Valves""",
    "Requests": f"""{_ASKED}
        F1|Trip function|mean_unavailability|10 yr|||< 0.01
        F2|Trip function|mean_failure_intensity|10 yr||FIT
        F3|Trip function|unavailability|0..4 yr step 1 mo
        F4|Trip function|criticality_importance|11 mo""",
}
_DATA = {
    "Lifetimes": "Data set|Time|Status|Count|Until|Entry\n"
    + "".join(f"Seal lives|{time}|failed\n" for time in (2100, 3400, 4300, 5200, 5900, 6800, 7700, 8600))
    + "Seal lives|3000|suspended|2\nSeal lives|9000|suspended|5",
    "Outages": """Log|Unit|Failed|Restored|Observed from|Observed to|Repair
        Fan log|F1|2025-03-04 08:00|2025-03-04 20:00|2025-01-01|2026-01-01|5
        Fan log|F1|2025-09-17 14:30|2025-09-19 09:00|||11
        Fan log|F2|2025-06-21 02:00|2025-06-21 10:00|2025-01-01|2026-01-01|4
        Fan log|F3|||2025-04-01|2026-01-01""",
    "Distributions": """Name|Family|Data|Shape|Scale|Mean|SD|Shift
        Seal wear|weibull|Seal lives""",
    "Items": """Name|Life|MTTR
        Seal|Seal wear|12""",
    "Requests": f"""{_ASKED}
        D1|Seal wear|parameters
        D2|Seal wear|b_life||10%
        D3|Seal lives|reliability|5000
        D4|Seal|availability|inf
        D5|Fan log|mean_availability|inf
        D6|Fan log|mut""",
}
_DURABILITY = {
    "Distributions": f"""{_LAWS}
        Belt wear|weibull|3|4 yr""",
    "Items": """Name|Life|Repair|Clock|Planned cost|Failure cost
        Belt|Belt wear|0||100|900""",
    "Resources": """Name|Interval mean|Interval SD|Work mean|Work SD|Cycle limit|Work limit|Cycle cost|Work cost|Budget
        Press|24|24|1 h|0.5 h|1000|1000 h|3|7|10300""",
    "Replacements": """Name|Kind|Trend|Old level|Old growth|New level|New growth|Horizon|Switch cost
        Boiler|cost|exponential|100 /yr|0.15 /yr|120 /yr|0.05 /yr|20 yr|500""",
    "Experiments": """Study|Climate|Care|Response
        Service study|-1|-1|7 yr
        Service study|1|-1|12 yr
        Service study|-1|1|11 yr
        Service study|1|1|18 yr""",
    "Requests": """Id|Subject|Measure|Time|Duration|Level|Value|Unit
        L1|Belt|optimal_replacement_age|||||yr
        L2|Belt|restricted_residual_life|3 yr|1 yr|||yr
        L3|Belt|spares|20 yr||95%
        L4|Press|gamma_life|||90%||yr
        L5|Press|best_life_for_budget|||90%
        L6|Boiler|replacement_time|||||yr
        L7|Service study|required_level||||15 yr""",
}

SAMPLES = {
    "starter": Sample(
        Text("Items and their availability"),
        Text("For single items: how long they last, and how much they are up."),
        _STARTER,
    ),
    "systems": Sample(
        Text("Systems"), Text("For redundancy: block diagrams, fault trees, networks and state models."), _SYSTEMS
    ),
    "safety": Sample(
        Text("Safety function"),
        Text(
            "For hidden dangerous failures, found by proof tests: PFDavg (mean_unavailability) and PFH "
            "(mean_failure_intensity)."
        ),
        _SAFETY,
    ),
    "data": Sample(
        Text("Field data"), Text("For failure times and outage logs: estimates with bounds, and fitted laws."), _DATA
    ),
    "durability": Sample(
        Text("Durability and cost"),
        Text("For decisions: when to replace, how many spares, and what a budget buys."),
        _DURABILITY,
    ),
}
COMPLETE = "complete"
ALL = Sample(
    Text("Reliability calculation"), Text("Every sheet and every column. Delete the sheets that you do not need."), {}
)


def rows_of(table: str) -> list[dict[str, str]]:
    """Every row has all the table's headers."""
    titles, *lines = (line.strip().split("|") for line in table.strip().splitlines())
    return [dict.fromkeys(titles, "") | dict(zip(titles, line, strict=False)) for line in lines]
