localrules:
    table,


rule analyse:
    """One of the analyses that a study asks for."""
    input:
        lambda wildcards: layout.analysis_inputs(*CONFIG.cases[wildcards.case], wildcards.analysis),
    output:
        "results/{analysis}/{case}.nc",
    log:
        "logs/{case}/{analysis}.log",
    wildcard_constraints:
        analysis=analyses_where(lambda entry: not entry.rules and not entry.of_study),
    # These are the longest jobs, so they start as soon as the branches are there.
    priority: 2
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


rule compare:
    """An analysis of all the cases of a study together."""
    input:
        lambda wildcards: layout.finest_branches(STUDIES[wildcards.study]),
    output:
        "results/{analysis}/{study}.nc",
    log:
        "logs/{study}/{analysis}.log",
    wildcard_constraints:
        analysis=analyses_where(lambda entry: not entry.rules and entry.of_study),
    priority: 2
    conda:
        ENVIRONMENT
    resources:
        mem_mb=lambda wildcards, input, attempt: needs.reading_mb(input, attempt),
        runtime=lambda wildcards, attempt: needs.minutes("auto", attempt, base=60),
    params:
        options=lambda wildcards: STUDIES[wildcards.study].analyses[wildcards.analysis],
        code=layout.source_hash("solver", "analysis"),
    script:
        "../scripts/compare.py"


rule table:
    """The table of such an analysis."""
    input:
        "results/{analysis}/{study}.nc",
    output:
        "results/tables/{study}_{analysis}.csv",
    log:
        "logs/{study}/table_{analysis}.log",
    wildcard_constraints:
        analysis=analyses_where(lambda entry: entry.table),
    conda:
        ENVIRONMENT
    params:
        code=layout.source_hash("reports", "analysis"),
    script:
        "../scripts/table.py"


for name in [entry.rules for entry in ANALYSES.values() if entry.rules]:

    include: name
