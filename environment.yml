# From the course's folder:  conda env create -f environment.yml
name: em-course
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11
  - anywidget>=0.9.13
  - charset-normalizer>=3.4.4
  - ipykernel>=6.17.1
  - ipython>=7.34
  - ipywidgets>=7.7.1
  - jupyterlab>=4.2
  - matplotlib-base>=3.9
  - nbclient>=0.10
  - nbformat>=5.10
  - numpy>=2.0
  - openpyxl>=3.1.2
  - pandas>=2.2.2
  - pillow>=10.3
  - scipy>=1.13
  - tqdm>=4.66
  - traitlets>=5.7.1
  - pip
  - pip:
      - -e .[test]
