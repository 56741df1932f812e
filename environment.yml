# Sonde on a current stack, without root:  micromamba create -f environment.yml && micromamba activate sonde
name: sonde
channels: [conda-forge]
dependencies:
  - c-compiler
  - cmake
  - make
  - pkg-config
  - petsc=3.26.*=real*
  - slepc=3.26.*=real*
  - openmpi
  - hdf5=*=mpi_openmpi*
  - libnetcdf
  - gmsh=4.15
  - openblas
  - libblas=*=*openblas
  - muparser
  - fftw
  - yaml
  - jansson
  - libunistring
  - libzip
  - expat
  - openssl
  - zlib
  - python
  - h5py
  - matplotlib-base
  # for the tests
  - cmocka
  - netcdf4
  - pandas
  - libgdal-core
