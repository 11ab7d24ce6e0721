rule figure:
    """One figure, as PNG and PDF."""
    input:
        lambda wildcards: FIGURES[f"{wildcards.case}/{wildcards.figure}"],
    output:
        report(
            "figures/{case}/{figure}.png",
            caption="../report/figure.rst",
            category="{case}",
            labels={"figure": "{figure}"},
        ),
        "figures/{case}/{figure}.pdf",
    log:
        "logs/{case}/figure_{figure}.log",
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        mem_mb=lambda wildcards, input, attempt: needs.reading_mb(input, attempt),
        runtime=lambda wildcards, attempt: needs.minutes(finest_size(wildcards), attempt),
    params:
        caption=lambda wildcards: CAPTIONS[wildcards.figure],
        code=layout.source_hash("plots"),
    script:
        "../scripts/figure.py"
