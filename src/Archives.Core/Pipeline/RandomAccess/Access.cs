namespace Archives.Pipeline;

/// <summary>
/// Makes forward-only content seek: by holding it in memory if it fits the buffer, or else by decoding it again from
/// its parent.
/// </summary>
internal sealed class Access : IDisposable
{
    private HeldStream? _held;

    public Replay? Replay { get; private set; }

    /// <summary>
    /// Makes content that has not been consumed seek. If that fails, the content can still be read from its first byte.
    /// </summary>
    public static bool TryGain(Content content, bool mayReplay) =>
        content.Bytes.CanSeek || TryHold(content) || (mayReplay && TryReplay(content));

    /// <summary>Makes content seek while it is being delivered. It keeps its position, whatever the outcome.</summary>
    public static bool TryGainMidway(Content content)
    {
        if (content.Bytes.CanSeek)
            return true;
        long position = content.Bytes.Position;
        bool awaitsEnd = content.Bytes.KeepBehind > 0;
        bool isGained = (content.Bytes.TryRestart() && TryHold(content)) || TryReplay(content);
        content.Bytes.SkipTo(position);
        content.IsEndUnprobed = isGained && awaitsEnd;
        return isGained;
    }

    /// <summary>Whether some source around forward-only content seeks, so that it can be decoded again.</summary>
    public static bool CanReplay(Content content) =>
        content is { Layer.Source: { } source, Index: >= 0 } && (source.Bytes.CanSeek || CanReplay(source));

    /// <summary>
    /// Reads the content to its end, noting checkpoints in every layer around it, and puts a view in its place.
    /// </summary>
    public static bool TryReplay(Content content)
    {
        if (!CanReplay(content))
            return false;

        Prepare(content);
        content.Drain();
        long length = content.Bytes.Position;
        Log.Replaying(content.Scope.Logger, content.Path, length);
        content.Replace(ReplayView(content, length)).Dispose();
        return true;
    }

    public static Problem OutOfReach(Content content, IFormat format) => new(
        ProblemCode.LimitExceeded,
        $"This {format.Name} needs random access, which it cannot have: it is not held in memory, and the input cannot seek. Its raw bytes are delivered. Raise MaxBuffer (--max-buffer), or give a source that seeks, such as a file.",
        content.Path,
        format.Name);

    /// <summary>Makes <see cref="ViewOf"/> possible, without moving the content.</summary>
    public static bool TryPrepareView(Content content)
    {
        if (content.Bytes.CanSeek)
            return true;
        if (!CanReplay(content))
            return false;
        Prepare(content);
        return true;
    }

    /// <summary>An independent cursor over content that seeks or has been prepared for replay.</summary>
    public static View ViewOf(Content content) =>
        content.Bytes.CanSeek
            ? new View(content.Bytes.ReadAt, content.Bytes.Length)
            : ReplayView(content, View.UnknownLength);

    public void Dispose()
    {
        _held?.Dispose();
        Replay?.Dispose();
    }

    private static bool TryHold(Content content)
    {
        BufferAccount memory = content.Scope.Ledger.Buffer;
        long leastSize = Math.Max(content.DeclaredSize ?? 0, content.Bytes.Peek(1).Length);
        if (content.Access?._held is not null || leastSize > memory.LeftToHold)
            return false;

        var held = (content.Access ??= new Access())._held = new HeldStream(content.Bytes, memory);
        held.Fill();
        content.Replace(held);
        if (held.CanSeek)
            Log.Held(content.Scope.Logger, content.Path, held.Length);
        return held.CanSeek;
    }

    private static View ReplayView(Content content, long length)
    {
        Replay replay = content.Access!.Replay!;
        long start = content.Start;
        return new View((position, buffer) => replay.ReadAt(start + position, buffer), length);
    }

    private static void Prepare(Content content)
    {
        content.Feed.StopDecodingAhead();
        if (content.Layer!.Source is { Bytes.CanSeek: false } source)
            Prepare(source);
        Access access = content.Access ??= new Access();
        access.Replay ??= new Replay(content);
        content.Feed.BeforeRead = access.Replay.NoteFirstPass;
    }
}
