# The jobs' environment under --sdm conda: environment.yml without Snakemake. A script is handed
# objects of the Snakemake that runs the workflow, and another version cannot read them.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11
  - matplotlib-base>=3.9
  - mpmath>=1.3
  - netcdf4>=1.7.2
  - numpy>=2.0
  - pandas>=2.2.3
  - plotly>=6.0
  - pyyaml>=6.0
  - scipy>=1.13
  - sympy>=1.13
  - tabulate>=0.9
  - tqdm>=4.66
  - xarray>=2024.10
