rule branch:
    """One branch on one grid."""
    output:
        "results/branches/{case}/n{n}.nc",
    log:
        "logs/{case}/branch_n{n}.log",
    priority: 3
    conda:
        ENVIRONMENT
    resources:
        mem_mb=lambda wildcards, attempt: needs.memory_mb(wildcards.n, attempt),
        runtime=lambda wildcards, attempt: needs.minutes(wildcards.n, attempt),
    params:
        equation=lambda wildcards: case_of(wildcards).equation,
        settings=lambda wildcards: case_of(wildcards).branch,
        code=lambda wildcards: layout.source_hash(
            "solver", *["analysis"] * ("locate" in case_of(wildcards).branch)
        ),
    script:
        "../scripts/branch.py"


rule switch_branches:
    """Every branch within switch_depth switches of the study's."""
    input:
        lambda wildcards: layout.branch_file(case_of(wildcards), finest_size(wildcards)),
    output:
        directory("results/connected/{case}"),
    log:
        "logs/{case}/switch_branches.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=lambda wildcards, attempt: needs.memory_mb("auto", attempt),
        runtime=lambda wildcards, attempt: needs.minutes("auto", attempt, base=60),
    params:
        depth=lambda wildcards: study_of(wildcards).switch_depth,
        code=layout.source_hash("solver"),
    script:
        "../scripts/switch_branches.py"
