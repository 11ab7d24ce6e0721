localrules:
    events,
    study_report,


rule events:
    """The located events of all branches of a study."""
    input:
        lambda wildcards: layout.branch_files(STUDIES[wildcards.study]),
    output:
        report(
            "results/tables/{study}_events.csv",
            caption="../report/events.rst",
            category="{study}",
            labels={"figure": "events"},
        ),
    log:
        "logs/{study}/events.log",
    conda:
        ENVIRONMENT
    params:
        swept=lambda wildcards: [
            case.point
            for case in STUDIES[wildcards.study].cases
            for _ in STUDIES[wildcards.study].resolutions
        ],
        code=layout.source_hash("reports"),
    script:
        "../scripts/events.py"


rule study_report:
    """A study's settings, warnings, events and figures on one page; and a page to explore."""
    input:
        events="results/tables/{study}_events.csv",
        figures=lambda wildcards: layout.figure_files(layout.figures(STUDIES[wildcards.study])),
        results=lambda wildcards: layout.results(STUDIES[wildcards.study]),
    output:
        "results/reports/{study}.md",
        "results/reports/{study}.html",
    log:
        "logs/{study}/report.log",
    conda:
        ENVIRONMENT
    params:
        settings=lambda wildcards: STUDIES[wildcards.study].describe(),
        figures=lambda wildcards: layout.figures(STUDIES[wildcards.study]),
        code=layout.source_hash("reports", "explorer"),
    script:
        "../scripts/study_report.py"
