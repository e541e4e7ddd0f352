using System.Globalization;
using System.Security.Cryptography;
using System.Text.Unicode;

namespace Archives.Formats.Containers.Git;

/// <summary>A repository's hash function, which gives objects their ids and packs their checksums.</summary>
/// <param name="size">The length of an id, by which the two functions are told apart.</param>
/// <param name="token">Stops the hashing of a stream.</param>
internal sealed class ObjectHash(int size, CancellationToken token) : IDisposable
{
    public const int Sha1Size = SHA1.HashSizeInBytes;
    public const int Sha256Size = SHA256.HashSizeInBytes;

    private readonly IncrementalHash _hash =
        IncrementalHash.CreateHash(size == Sha1Size ? HashAlgorithmName.SHA1 : HashAlgorithmName.SHA256);

    /// <summary>Git's word for a type that is no delta.</summary>
    public static string NameOf(ObjectType type) => type switch
    {
        ObjectType.Commit => "commit",
        ObjectType.Tree => "tree",
        ObjectType.Tag => "tag",
        _ => "blob",
    };

    public byte[] IdOf(ObjectType type, ObjectContent content)
    {
        Span<byte> header = stackalloc byte[32];
        Utf8.TryWrite(header, CultureInfo.InvariantCulture, $"{NameOf(type)} {content.Size}\0", out int length);
        _hash.AppendData(header[..length]);
        if (content.Bytes is not { } bytes)
            return Of(content.Open);
        _hash.AppendData(bytes);
        return _hash.GetHashAndReset();
    }

    public byte[] Of(Func<Stream> open)
    {
        using var buffer = new PooledBuffer<byte>(128 << 10);
        try
        {
            using Stream content = open();
            while (content.Read(buffer.Array) is > 0 and int read)
            {
                token.ThrowIfCancellationRequested();
                _hash.AppendData(buffer.Array, 0, read);
            }

            return _hash.GetHashAndReset();
        }
        catch (ArchiveException)
        {
            _hash.GetHashAndReset();
            throw;
        }
    }

    public void Dispose() => _hash.Dispose();
}
