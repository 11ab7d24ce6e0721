include: "atlas_files.smk"


rule atlas_seed:
    """One of the branches from which an atlas's curves start."""
    output:
        "results/atlas_parts/{case}/seed{seed}.nc",
    log:
        "logs/{case}/atlas_seed{seed}.log",
    wildcard_constraints:
        seed=r"\d+",
    priority: 2
    conda:
        ENVIRONMENT
    resources:
        mem_mb=lambda wildcards, attempt: needs.memory_mb(atlas_size(wildcards), attempt),
        runtime=lambda wildcards, attempt: needs.minutes(atlas_size(wildcards), attempt, base=30),
    params:
        atlas=atlas_of,
        code=layout.source_hash("solver", "analysis"),
    script:
        "../scripts/atlas_seed.py"


rule atlas_curve:
    """One event's curves, through every seed that has it."""
    input:
        atlas_seeds,
    output:
        "results/atlas_parts/{case}/curve_{event}.nc",
    log:
        "logs/{case}/atlas_curve_{event}.log",
    wildcard_constraints:
        event=r"\w+",
    priority: 2
    conda:
        ENVIRONMENT
    resources:
        mem_mb=lambda wildcards, attempt: needs.memory_mb(atlas_size(wildcards), attempt),
        runtime=lambda wildcards, attempt: needs.minutes(atlas_size(wildcards), attempt, base=60),
    params:
        atlas=atlas_of,
        code=layout.source_hash("solver", "analysis"),
    script:
        "../scripts/atlas_curve.py"


rule atlas:
    """The curves together, and the stable regions between them."""
    input:
        atlas_seeds,
        atlas_curves,
    output:
        "results/atlas/{case}.nc",
    log:
        "logs/{case}/atlas.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=lambda wildcards, input, attempt: needs.reading_mb(input, attempt),
        runtime=10,
    params:
        atlas=atlas_of,
        code=layout.source_hash("solver", "analysis"),
    script:
        "../scripts/atlas.py"
