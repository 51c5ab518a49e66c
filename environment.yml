# For conda and Binder. A test keeps this in step with pyproject.toml.
name: plantcap
channels:
  - conda-forge
dependencies:
  - python=3.12  # Binder needs one version
  - beautifulsoup4>=4.12
  - ipykernel>=6.17.1
  - ipython>=7.34
  - ipywidgets>=7.7.1
  - jinja2>=3.1.6
  - joblib>=1.4
  - jupyter_client>=7.4.9
  - jupyterlab>=4.2
  - markupsafe>=2.1.5
  - matplotlib>=3.10
  - mistune>=3.1
  - nbclient>=0.10
  - nbconvert>=7.16.5
  - nbformat>=5.10
  - numpy>=2.0.1
  - openpyxl>=3.1
  - pandas>=2.2.2
  - papermill>=2.6
  - pygments>=2.18
  - scipy>=1.13
  - threadpoolctl>=3.5
  - tqdm>=4.66
  - traitlets>=5.7.1
  - pip
  - pip:
      - latex2mathml>=3.77
      - python-flint>=0.9  # conda-forge's build may be older
      - ziamath>=0.12
      - -e .
