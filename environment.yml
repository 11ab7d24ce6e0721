# Kept in step with pyproject.toml by tests/test_packaging.py.
name: stvlib
channels:
  - conda-forge
  - bioconda
  - nodefaults
dependencies:
  - python>=3.11
  - pip
  - matplotlib-base>=3.9
  - mpmath>=1.3
  - netcdf4>=1.7.2
  - numpy>=2.0
  - pandas>=2.2.3
  - plotly>=6.0
  - pyyaml>=6.0
  - scipy>=1.13
  - snakemake>=9.5.1,<10
  - sympy>=1.13
  - tabulate>=0.9
  - tqdm>=4.66
  - xarray>=2024.10
