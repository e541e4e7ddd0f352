namespace Archives.Formats.Shared;

/// <summary>For probes that follow an offset.</summary>
internal static class SampleBytes
{
    /// <summary>The bytes at an offset of the content, or none unless the head or the tail has all of them.</summary>
    public static ReadOnlySpan<byte> At(this in Sample sample, long offset, int length) =>
        offset + length <= sample.Head.Length || sample.Length is not long end
            ? new HeaderFields(sample.Head).Slice(offset, length)
            : new HeaderFields(sample.Tail).Slice(offset - (end - sample.Tail.Length), length);
}
