#!/usr/bin/env bash
# Runs a command with QGIS 3.44 from conda-forge:
#
#   scripts/with_qgis_3.44.sh make test-plugin
#
# The first run installs it (3 GB) in the folder QGIS_PREFIX, which checkouts can share.
set -euo pipefail

prefix=${QGIS_PREFIX:-${XDG_CACHE_HOME:-$HOME/.cache}/geodispersion/qgis-3.44}
# geopandas-base leaves out the file readers, which the plugin must do without.
packages=(qgis=3.44 geopandas-base pyproj scipy matplotlib-base jinja2 pip)
installed="$prefix/.installed-$(cksum <<<"${packages[*]}" | tr ' ' -)"

# rattler is conda's installer as a library, which pip can fetch.
with_rattler() {
  "${PYTHON:-python3}" -m pip install --quiet --upgrade --target "$prefix.installer" 'py-rattler>=0.28,<1'
  PYTHONPATH="$prefix.installer" "${PYTHON:-python3}" - "$prefix" "${packages[@]}" <<'PYTHON'
import asyncio, sys
import rattler

async def create(prefix, *packages):
    records = await rattler.solve(
        ["conda-forge"], packages, virtual_packages=rattler.VirtualPackage.detect()
    )
    await rattler.install(records, prefix, execute_link_scripts=True, show_progress=False)

asyncio.run(create(*sys.argv[1:]))
PYTHON
}

mkdir -p "$(dirname "$prefix")"
(
  flock 9
  if [ -e "$installed" ]; then
    exit
  elif command -v micromamba >/dev/null; then
    micromamba create --yes --quiet --prefix "$prefix" --channel conda-forge "${packages[@]}"
  else
    with_rattler
  fi
  touch "$installed"
) 9>"$prefix.lock"

export CONDA_PREFIX=$prefix PATH=$prefix/bin:$PATH
set +eu # conda's scripts are written for a lenient shell.
for script in "$prefix"/etc/conda/activate.d/*.sh; do source "$script" >/dev/null; done
# This QGIS ships all that the plugin needs, as those for Windows and macOS do.
export QGIS_PYTHON=$prefix/bin/python QGIS_ENV=$prefix.libraries QGIS_LACKS= PROJ_NETWORK=OFF
export QGIS_PYTHONPATH=$prefix/share/qgis/python
exec "$@"
