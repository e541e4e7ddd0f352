# Needs: mono-mcs gzip python3
python3 "$corpus/recipes/applications.py" dotnet "$out"

deflate() { gzip -9n | tail -c +11 | head -c -8; }
echo 'public class Sample {}' >Sample.cs
deflate <tree/dir/words.txt >words.deflate
gzip -n <tree/dir/b.txt >b.txt.gz
mcs -target:library -out:Inner.dll -resource:words.deflate Sample.cs
deflate <Inner.dll >costura.inner.dll.compressed
mcs -target:library -out:"$out/resources.dll" -resource:{costura.inner.dll.compressed,tree/a.txt,b.txt.gz} Sample.cs
mcs -target:library -out:"$out/plain-resource.dll" -resource:tree/a.txt Sample.cs
chmod 644 "$out"/*
