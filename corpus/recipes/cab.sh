# Needs: cabextract gcab openssl osslsigncode python3
(cd tree && gcab -c "$out/stored.cab" a.txt dir/b.txt empty && gcab -cz "$out/mszip.cab" a.txt dir/*.txt empty)
openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=Sample -keyout key.pem -out cert.pem 2>/dev/null
osslsigncode sign -certs cert.pem -key key.pem -in "$out/mszip.cab" -out "$out/signed.cab" >/dev/null
python3 -B "$corpus/recipes/cab.py" "$out"
cabextract -q -t "$out"/{mszip-history,lzx-*,reserves,equal-files,set.1}.cab >/dev/null
