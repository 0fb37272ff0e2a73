#!/bin/sh
# A worker that files each job in a folder, under the id of its message:
#   edgenode inbox --box jobs --follow --exec save-job.sh FOLDER
# After a crash the same job comes again under the same id. It then writes the same file, so nothing is lost or doubled.
set -eu
folder=${1:?Name the folder for the jobs}

partial=$(mktemp "$folder/.partial.XXXXXX")
cat >"$partial"
sync "$partial"
mv "$partial" "$folder/$EDGENODE_MESSAGE_ID"
sync "$folder"
