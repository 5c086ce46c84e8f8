#!/bin/sh
# Builds and runs the C and Fortran tests with nothing but pkg-config's flags. Arguments: the installed library
# folder, and the repository's tests folder.
set -eu
export PKG_CONFIG_PATH="$1/pkgconfig" LD_LIBRARY_PATH="$1"
tests=$2
mkdir -p pkg-config.files
cd pkg-config.files

# pkg-config escapes the spaces in paths, and eval undoes that.
eval "${CC:-cc} \"\$tests\"/c/*.c $(pkg-config --cflags --libs porolith) -lm -o c_shared"
./c_shared

static_flags=$(pkg-config --static --cflags --libs porolith | sed 's/-lporolith/-l:libporolith.a/')
eval "${CC:-cc} \"\$tests\"/c/*.c $static_flags -o c_static"
LD_LIBRARY_PATH='' ./c_static

module=$(pkg-config --variable=fortrandir porolith | sed 's/\\ / /g')
"${FC:-gfortran}" -c "$module/porolith_c.f90" "$module/porolith.f90"
for part in support input solving callbacks sequential main; do "${FC:-gfortran}" -c "$tests/fortran/$part.f90"; done
eval "${FC:-gfortran} ./*.o $(pkg-config --libs porolith) -o fortran_shared"
./fortran_shared
