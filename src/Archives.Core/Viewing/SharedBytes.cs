using Archives.Pipeline;

namespace Archives.Viewing;

/// <summary>Content that seeks, for many readers with scopes of their own. Threads take turns.</summary>
internal sealed class SharedBytes(Content content)
{
    private readonly Lock _turn = new();
    private readonly long _length = content.Bytes.Length;
    private bool _isClosed;

    /// <summary>The same bytes as an input of another scope, which takes them for its caller's stream.</summary>
    public Input OpenIn(Scope scope, EntryInfo info)
    {
        var source = new SourceStream(new View(ReadAt, _length), owned: false, scope);
        Content copy = Content.OfInput(scope, content.Path, source, content.IsFileOnDisk);
        copy.Volumes = content.Volumes;
        copy.Coding = content.Coding;
        lock (_turn)
            copy.CutBy = content.Fault ?? content.CutBy;
        return Input.OfView(copy, info);
    }

    /// <summary>A view may serve for ever, so its work is limited for each call, and not in all.</summary>
    public void ForgetWork()
    {
        lock (_turn)
            content.Scope.Ledger.Work.Reset();
    }

    /// <summary>Waits for the read that is under way, and refuses all later ones.</summary>
    public void Close()
    {
        lock (_turn)
            _isClosed = true;
    }

    private int ReadAt(long position, Span<byte> buffer)
    {
        lock (_turn)
        {
            if (_isClosed)
                throw new ObjectDisposedException(null, "The view has been disposed.");
            return content.Bytes.ReadAt(position, buffer);
        }
    }
}
