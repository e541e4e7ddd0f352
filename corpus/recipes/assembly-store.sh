# Needs: mono-mcs lz4 python3
echo 'public class Sample {}' >Sample.cs
mcs -target:library -resource:tree/dir/b.txt Sample.cs
python3 "$corpus/recipes/applications.py" assembly-store "$out"
