from stvlib.pipeline import worker
from stvlib.pipeline.runs import RUN

RUN.attach(workflow)


onstart:
    if "conda" not in map(str, workflow.deployment_settings.deployment_method):
        worker.offer()


onsuccess:
    RUN.finish()


onerror:
    RUN.finish()
