# Needs: libgsf-bin python3
python3 "$corpus/recipes/ole.py"
cp -r tree plain.ole
for folder in plain.ole message.msg macros.doc object.ppt encrypted.docx; do
    find "$folder" -exec touch -d "@$SOURCE_DATE_EPOCH" {} +
    (cd "$folder"; gsf createole "$out/$folder" * >/dev/null 2>&1)
done
