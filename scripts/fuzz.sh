#!/usr/bin/env bash
# Usage: scripts/fuzz.sh [SECONDS [TARGET...]]
# Runs the config, CSV and GeoJSON, flow, impact, .npy, PEST and .xlsx readers side by side under libFuzzer, ASan and
# UBSan, by default for 600 s.
# Logs, corpora and any input that fails are kept in build-fuzz/.
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=scripts/packages.sh
source scripts/packages.sh

seconds=${1:-600}
targets=("${@:2}")
((${#targets[@]})) || targets=(config csv flow impact npy pest xlsx)

install_packages "${study_packages[@]}" libcmocka-dev clang libclang-rt-dev libomp-dev
cmake -B build-fuzz --log-level=WARNING -DCMAKE_C_COMPILER=clang -DCMAKE_C_FLAGS=-fsanitize=fuzzer-no-link \
  -DCMAKE_C_FLAGS_RELEASE=-O1 -DSONDE_TESTS=ON -DSONDE_SANITIZE=ON -DSONDE_FUZZ=ON
cmake --build build-fuzz --parallel "$(nproc)" --target "${targets[@]/#/fuzz_}"

cd build-fuzz
mkdir -p corpus/{config,csv,flow,impact,npy,pest,xlsx}
printf '2\n1 0\n1 4 10 1.5\n1 -1 99 9\n2 -1 99 8\n2 7 5 2\n' >corpus/impact/teva
printf 'Scenario,Sensor,Impact,Undetected Impact,Probability\na,s,1,5,0.5\nb,t,2,6,0.5\n' >corpus/impact/chama
# The files that a config names must exist, and a folder always does.
for config in ../configs/*.yaml; do
  sed -E 's/(file|cache): .*/\1: ./' "$config" >"corpus/config/${config##*/}"
done
printf 'cache: [{name: a, file: .}, {file: /}]\n' >corpus/config/caches
head -n 8 ../configs/paper_candidates.csv >corpus/csv/points
cp ../configs/reach/intakes.geojson ../configs/aquifer/landfill.geojson corpus/csv/
cp ../tests/data/flows/* corpus/flow/
printf 'name,weight\n1,0.25\nwell,0.75\n' >corpus/csv/design
printf 'name,cost,installed,cap,forbidden\n1,2.5,1,3,no\nwell,,,,yes\n' >corpus/csv/sites
printf 'name,value,qualifier,time\nwell,<0.05,,\n1,ND,,\n1,0.3,U,\n' >corpus/csv/readings
printf 'Title\n"a";b\n0,5;1e-3\n2;-3,25\n' >corpus/csv/samples
printf '\x93NUMPY\1\0\x3a\0%-58s%048d' "{'descr': '<f8', 'fortran_order': False, 'shape': (3, 2)}" 0 >corpus/npy/floats
printf '\x93NUMPY\2\0\x3a\0\0\0%-58s%08d' "{'descr': '>i2', 'fortran_order': True, 'shape': (4,)}" 0 >corpus/npy/integers
printf '%s\n' pcf '* control data' restart '2 2' '* parameter data' 'k log factor 1 0.1 10 g' 'r none factor 1 0 8 g' \
  '* observation data' 'w_2 0 0 h' 'f 0 0 h' '* model command line' '++forecasts(f)' >corpus/pest/control
printf 'obsnme,weight,standard_deviation\nw_1,2,0.5\nw_2,0,\nf,0,\n' >corpus/pest/table
printf '2 2 1\n4 2\n2 1.0D+01\n* row and column names\nk\nr\n' >corpus/pest/covariance
printf 'START STANDARD_DEVIATION\nk 1\nr 2\nEND\nSTART COVARIANCE_MATRIX\nfirst_parameter k\nEND\n' >corpus/pest/blocks
printf 'real_name,w_1,w_2,f\n0,1.5,2,3\n1,2,3,\n2,3,1,5\n3,0,0,1\nbase,1,1,1\n' >corpus/pest/ensemble
printf 'w 1.5 2 1\nf 3 4 1\n' >corpus/pest/bores
printf 'name,x,y,site,noise_std,weight\nw,1,2,a,0.5,\nf,,,,,1\n' >corpus/pest/wells
printf '\xfe\xff\xff\xff\xfd\xff\xff\xff\1\0\0\0\3\0\0\0%08d%-12s%-12s%-20s%-20s%-20s' 0 k r w_1 w_2 f >corpus/pest/classic
printf '\1\0\0\0\1\0\0\0\1\0\0\0\0\0\0\0\0\0\0\0%08d%-200s%-200s' 0 k k >corpus/pest/long
printf '\0\0\0\0\xff\xff\xff\xff\xff\xff\xff\xff\1\0\0\0k\1\0\0\0k%08d' 0 >corpus/pest/dense
# The sheet, its strings and its styles, with a bar between them.
printf '%s' '<w><row r="1"><c t="s"><v>0</v></c><c r="C1" t="inlineStr"><is><t>y</t></is></c></row>' \
  '<row r="3"><c><f>1</f><v>1.5</v></c><c s="1"><v>7</v></c><c><v>2</v></c></row></w>|<sst><si><t>x</t></si></sst>|' \
  '<s><numFmt numFmtId="164" formatCode="[Red]d"/><cellXfs><xf/><xf numFmtId="164"/></cellXfs></s>' >corpus/xlsx/parts

runs=()
for target in "${targets[@]}"; do
  leaks=1
  [[ $target == flow ]] && leaks=0 # Open MPI leaks; the target counts PETSc's memory itself
  ASAN_OPTIONS=detect_leaks=$leaks OPENBLAS_NUM_THREADS=1 \
    "tests/pipeline/fuzz/fuzz_$target" -max_total_time="$seconds" -timeout=20 \
    -artifact_prefix="$target-" "corpus/$target" >"$target.log" 2>&1 &
  runs+=($!)
done
status=0
for i in "${!targets[@]}"; do
  wait "${runs[i]}" || status=1
  echo "${targets[i]}: $(tail -n 1 "${targets[i]}.log")"
done
exit "$status"
