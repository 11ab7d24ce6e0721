EXPECTED = str(ROOT / "config" / "expected.csv")
EXPECTED_COLLISION = str(ROOT / "config" / "expected_collision.csv")
EXPERIMENTS = PAPER.experiments() | PAPER.collision_experiments()
FIGURES.update(PAPER.collision_figures())


localrules:
    scorecard,
    check,
    collision_report,
    collision,


rule paper_experiment:
    """A computation that only the paper needs."""
    input:
        lambda wildcards: EXPERIMENTS[wildcards.experiment],
    output:
        "results/paper/{experiment}.nc",
    log:
        "logs/paper/{experiment}.log",
    wildcard_constraints:
        experiment="|".join(EXPERIMENTS),
    priority: 2
    conda:
        ENVIRONMENT
    resources:
        mem_mb=lambda wildcards, input, attempt: needs.reading_mb(input, attempt),
        runtime=20,
    params:
        code=layout.source_hash("solver", "analysis", "experiments"),
    script:
        "../scripts/paper_experiment.py"


rule scorecard:
    """Which claims hold, the report, and the paper's two tables."""
    input:
        data=PAPER.data(),
        expected=EXPECTED,
    output:
        report(
            "results/claims.csv",
            caption="../report/claims.rst",
            category="paper",
            labels={"figure": "claims"},
        ),
        report(
            "results/report.md",
            caption="../report/claims.rst",
            category="paper",
            labels={"figure": "report"},
        ),
        "results/tables/kdv_convergence.csv",
        "results/tables/whitham_decay.csv",
    log:
        "logs/paper/scorecard.log",
    conda:
        ENVIRONMENT
    params:
        code=layout.source_hash("reports", "claims"),
    script:
        "../scripts/scorecard.py"


rule paper:
    """The scorecard and the figures of its report."""
    input:
        rules.scorecard.output,
        PAPER.data(),
        layout.figure_files(PAPER.figures()),


rule check:
    """Fail if a computed value has left its recorded tolerance."""
    input:
        claims="results/claims.csv",
        expected=EXPECTED,
        # Named here so that a committed scorecard is computed again, not just read.
        data=PAPER.data(),
    log:
        "logs/paper/check.log",
    conda:
        ENVIRONMENT
    script:
        "../scripts/check.py"


rule collision_report:
    """The verdicts on the modified Benjamin-Ono collision, from its long runs."""
    input:
        data=PAPER.collision_data(),
        expected=EXPECTED_COLLISION,
    output:
        *PAPER.COLLISION_REPORT,
    log:
        "logs/paper/collision_report.log",
    conda:
        ENVIRONMENT
    params:
        code=layout.source_hash("reports", "claims"),
    script:
        "../scripts/collision_report.py"


rule collision:
    """That report and its figures. Fail if a value has left its recorded tolerance."""
    input:
        layout.figure_files(PAPER.collision_figures()),
        claims=PAPER.COLLISION_REPORT[0],
        expected=EXPECTED_COLLISION,
    log:
        "logs/paper/collision.log",
    conda:
        ENVIRONMENT
    script:
        "../scripts/collision_check.py"
