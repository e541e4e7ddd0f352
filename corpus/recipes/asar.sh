# Needs: npm
npm install --silent --ignore-scripts --prefix . @electron/asar@3.4.1
asar() { node_modules/.bin/asar pack tree "$out/$1" "${@:2}"; }
asar plain.asar
rm tree/dir/words.txt
ln -s ../a.txt tree/dir/link
chmod +x tree/a.txt
cp tree/a.txt tree/native.node
asar link-and-unpacked.asar --unpack '*.node'
rm -r "$out"/*.unpacked
