using System.Buffers;
using System.Security.Cryptography;

namespace Archives.Formats.Containers.Xar;

/// <summary>A checksum as the table of contents states it: the name of its algorithm, and its value in hex.</summary>
internal sealed record XarDigest(string Style, string Hex)
{
    public bool IsNone => Style.Equals("none", StringComparison.OrdinalIgnoreCase);

    public HashAlgorithmName? Algorithm => Style.ToUpperInvariant() switch
    {
        "MD5" => HashAlgorithmName.MD5,
        "SHA1" => HashAlgorithmName.SHA1,
        "SHA256" => HashAlgorithmName.SHA256,
        "SHA384" => HashAlgorithmName.SHA384,
        "SHA512" => HashAlgorithmName.SHA512,
        _ => null,
    };

    /// <summary>The text for <see cref="EntryInfo.Checksum"/>, if the algorithm and the value are valid.</summary>
    public string? Text =>
        Algorithm is not null && Value is [_, ..] value ? ChecksumText.Of(Style.ToLowerInvariant(), value) : null;

    /// <summary>The value. Text that is no digest gives none, which matches nothing.</summary>
    public byte[] Value
    {
        get
        {
            Span<byte> value = stackalloc byte[SHA512.HashSizeInBytes];
            return Convert.FromHexString(Hex, value, out _, out int length) == OperationStatus.Done ? value[..length].ToArray() : [];
        }
    }
}
