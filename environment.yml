# With conda-forge's IPOPT and cyipopt: conda env create -f environment.yml
name: gravityengine
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11
  - cyipopt
  - pip
  - pip:
      - -e .[test]
