using System.Security.Cryptography;

namespace Archives.Pipeline;

/// <summary>Hashes an archive before it is opened.</summary>
internal static class ContentHash
{
    /// <summary>The SHA-256 of content that has not been consumed. It can then be read from its first byte.</summary>
    /// <returns>Null if the content is damaged, or cannot be read twice.</returns>
    public static string? Sha256Of(Content content)
    {
        if (!content.Bytes.CanSeek)
        {
            if (!Access.TryGain(content, mayReplay: true))
                return null;

            // The probes can now see the end.
            content.Match = null;
        }

        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        PeekStream bytes = content.Bytes;
        while (bytes.Peek(1) is { IsEmpty: false } next)
        {
            content.Scope.ThrowIfInterrupted();
            hash.AppendData(next);
            bytes.Consume(next.Length);
        }

        content.Feed.Verify();
        bytes.Position = 0;
        return content.Fault is null ? Convert.ToHexStringLower(hash.GetHashAndReset()) : null;
    }
}
