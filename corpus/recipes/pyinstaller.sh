# Needs: python3
python3 "$corpus/recipes/applications.py" pyinstaller "$out"
