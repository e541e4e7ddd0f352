namespace Archives.Pipeline;

/// <summary>The volumes of a split set as one content that seeks, under the path of its lead.</summary>
internal sealed class JoinedVolumes : IDisposable
{
    // A set may have more volumes than a process has file handles.
    private const int MostOpen = 4;

    private readonly SplitSet _set;
    private readonly Content _lead;
    private readonly long[] _starts;
    private readonly List<(int Number, Content Content)> _open = [];
    private readonly SortedDictionary<int, Problem> _faults = [];

    /// <param name="set">The volumes.</param>
    /// <param name="lead">The lead as an entry. Its content seeks, and stays its owner's.</param>
    public JoinedVolumes(SplitSet set, EntryCursor lead)
    {
        _set = set;
        _lead = lead.Content;
        _starts = new long[set.Volumes.Count + 1];
        for (int number = 0; number < set.Volumes.Count; number++)
        {
            long length = set.Volumes[number]?.Length ?? Open(number).Bytes.Length;
            _starts[number + 1] = _starts[number] + Math.Clamp(length, 0, View.UnknownLength - _starts[number]);
        }

        ArchiveEntry entry = lead.Entry;
        Content joined = Content.OfView(_lead.Scope, entry.Path, new View(ReadAt, _starts[^1]));
        joined.CutBy = _lead.CutBy;
        if (!set.ArePieces)
            joined.Volumes = [.. _starts.Zip(_starts.Skip(1), (start, end) => new Extent(start, end - start))];
        Cursor = new EntryCursor(entry.Parent, entry.Path, entry.Info with { Size = _starts[^1] }, joined)
        {
            EndsQuietly = lead.EndsQuietly,
        };
    }

    /// <summary>The set as one entry.</summary>
    public EntryCursor Cursor { get; }

    /// <summary>What was wrong with the volumes themselves, once the set has been read.</summary>
    public IEnumerable<Problem> Faults()
    {
        while (_open.Count > 0)
            CloseOldest();
        return _faults.Values;
    }

    public void Dispose()
    {
        Cursor.Close();
        _open.ForEach(open => open.Content.Dispose());
        _open.Clear();
    }

    private int ReadAt(long position, Span<byte> buffer)
    {
        int number = Array.BinarySearch(_starts, position);
        number = number < 0 ? ~number - 1 : number;
        while (_starts[number + 1] == position)
            number++;

        Content volume = Open(number);
        int wanted = (int)Math.Min(buffer.Length, _starts[number + 1] - position);
        int read = volume.Bytes.ReadAt(position - _starts[number], buffer[..wanted]);
        if (read == 0 && FaultOf(number, volume) is { } fault)
            Cursor.OpenedContent?.Feed.Fail(fault);
        return read;
    }

    private Content Open(int number)
    {
        if (_set.Volumes[number] is not { } file)
            return _lead;
        foreach ((int open, Content known) in _open)
        {
            if (open == number)
                return known;
        }

        if (_open.Count == MostOpen)
            CloseOldest();
        Content content = file.Open(_lead.Scope);
        _open.Add((number, content));
        if (!Access.TryGain(content, mayReplay: true))
            content.Replace(Stream.Null).Dispose();
        return content;
    }

    private void CloseOldest()
    {
        (int number, Content content) = _open[0];
        _open.RemoveAt(0);
        using (content)
            FaultOf(number, content);
    }

    private Problem? FaultOf(int number, Content volume)
    {
        volume.Feed.Verify();
        long stated = _starts[number + 1] - _starts[number];
        if (volume.Fault is { } fault)
        {
            _faults.TryAdd(number, fault);
        }
        else if (_set.Volumes[number]?.Length is not null && volume.Bytes.Length != stated)
        {
            string message = $"The volume has {volume.Bytes.Length} bytes, but its set was joined for {stated}.";
            _faults.TryAdd(number, new Problem(ProblemCode.Corrupt, message, volume.Path));
        }

        return _faults.GetValueOrDefault(number);
    }
}
