EXPECTED = str(ROOT / "config" / "expected.csv")


localrules:
    scorecard,
    check,


rule paper_experiment:
    """A computation that only the paper needs."""
    input:
        lambda wildcards: PAPER.experiments()[wildcards.experiment],
    output:
        "results/paper/{experiment}.nc",
    log:
        "logs/paper/{experiment}.log",
    wildcard_constraints:
        experiment="|".join(PAPER.experiments()),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=lambda wildcards, input, attempt: needs.reading_mb(input, attempt),
        runtime=10,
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
