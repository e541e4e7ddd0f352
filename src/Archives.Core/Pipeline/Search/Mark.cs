namespace Archives.Pipeline;

/// <summary>A signature, with the format that states it.</summary>
internal sealed record Mark(IFormat Format, Signature Signature)
{
    /// <summary>
    /// Whether the format starts at the first of these bytes, which run on to the end of the content or far enough.
    /// </summary>
    public bool IsConfirmedBy(ReadOnlySpan<byte> bytes)
    {
        if (!Signature.Matches(bytes))
            return false;
        return Signature.Confirm is not null || Format.Probe(new Sample(bytes, [], null, "")) >= Confidence.Weak;
    }
}

/// <summary>A place in a carrier at which a format's signature is confirmed.</summary>
internal readonly record struct Find(long Start, Mark Mark);
