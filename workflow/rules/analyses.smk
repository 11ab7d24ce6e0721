from stvlib.studies.analyses import ANALYSES


rule analyse:
    """One of the analyses that a study asks for."""
    input:
        lambda wildcards: layout.analysis_inputs(*CONFIG.cases[wildcards.case], wildcards.analysis),
    output:
        "results/{analysis}/{case}.nc",
    log:
        "logs/{case}/{analysis}.log",
    wildcard_constraints:
        analysis="|".join(key for key, entry in ANALYSES.items() if not entry.rules),
    # These are the longest jobs, so they start first.
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        mem_mb=lambda wildcards, attempt: needs.memory_mb(analysis_size(wildcards), attempt),
        runtime=lambda wildcards, attempt: needs.minutes(analysis_size(wildcards), attempt, base=60),
    params:
        equation=lambda wildcards: case_of(wildcards).equation,
        settings=lambda wildcards: case_of(wildcards).branch,
        options=lambda wildcards: study_of(wildcards).analyses[wildcards.analysis],
        code=layout.source_hash("solver", "analysis"),
    script:
        "../scripts/analyse.py"


for name in [entry.rules for entry in ANALYSES.values() if entry.rules]:

    include: name
