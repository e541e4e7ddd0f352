import java.io.*;
import java.nio.file.*;
import java.util.*;
import java.util.zip.DeflaterOutputStream;
import javax.crypto.*;
import javax.crypto.spec.*;

/** Wraps a tar as adb backup does: AndroidBackup TAR OUT */
class AndroidBackup {
    static final Random RANDOM = new Random(1);
    static final int ROUNDS = 100;

    public static void main(String[] args) throws Exception {
        byte[] tar = Files.readAllBytes(Path.of(args[0]));
        write(Path.of(args[1], "stored.ab"), tar, false, false);
        write(Path.of(args[1], "zlib.ab"), tar, true, false);
        write(Path.of(args[1], "aes-stored.ab"), tar, false, true);
        write(Path.of(args[1], "aes-zlib.ab"), tar, true, true);
    }

    static void write(Path path, byte[] tar, boolean compress, boolean encrypt) throws Exception {
        OutputStream out = Files.newOutputStream(path);
        out.write(("ANDROID BACKUP\n5\n" + (compress ? 1 : 0) + (encrypt ? "\nAES-256\n" : "\nnone\n")).getBytes());
        if (encrypt) {
            byte[] salt = random(64), checkSalt = random(64), userVector = random(16);
            byte[] vector = random(16), key = random(32);
            char[] letters = new char[key.length];
            for (int i = 0; i < key.length; i++)
                letters[i] = (char) key[i];
            var secret = new ByteArrayOutputStream();
            for (byte[] field : List.of(vector, key, derive(letters, checkSalt))) {
                secret.write(field.length);
                secret.write(field);
            }
            byte[] wrapped = cipher(derive("secret".toCharArray(), salt), userVector).doFinal(secret.toByteArray());
            for (String line : List.of(hex(salt), hex(checkSalt), "" + ROUNDS, hex(userVector), hex(wrapped)))
                out.write((line + "\n").getBytes());
            out = new CipherOutputStream(out, cipher(key, vector));
        }
        try (OutputStream body = compress ? new DeflaterOutputStream(out) : out) {
            body.write(tar);
        }
    }

    static byte[] derive(char[] password, byte[] salt) throws Exception {
        var recipe = new PBEKeySpec(password, salt, ROUNDS, 256);
        return SecretKeyFactory.getInstance("PBKDF2WithHmacSHA1").generateSecret(recipe).getEncoded();
    }

    static Cipher cipher(byte[] key, byte[] vector) throws Exception {
        Cipher cipher = Cipher.getInstance("AES/CBC/PKCS5Padding");
        cipher.init(Cipher.ENCRYPT_MODE, new SecretKeySpec(key, "AES"), new IvParameterSpec(vector));
        return cipher;
    }

    static byte[] random(int length) {
        byte[] bytes = new byte[length];
        RANDOM.nextBytes(bytes);
        return bytes;
    }

    static String hex(byte[] bytes) {
        return HexFormat.of().withUpperCase().formatHex(bytes);
    }
}
