def atlas_of(wildcards):
    case = case_of(wildcards)
    return [case.equation, case.branch, study_of(wildcards).analyses["atlas"]]


def atlas_seeds(wildcards):
    count = atlas_of(wildcards)[2]["seeds"]
    return [f"results/atlas_parts/{wildcards.case}/seed{i}.nc" for i in range(count)]


def atlas_curves(wildcards):
    from stvlib.pipeline.atlas import plane

    events = plane(*atlas_of(wildcards)).events()
    return [f"results/atlas_parts/{wildcards.case}/curve_{event}.nc" for event in events]


def atlas_size(wildcards):
    return atlas_of(wildcards)[2]["n"]
