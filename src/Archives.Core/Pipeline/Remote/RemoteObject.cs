namespace Archives.Pipeline;

/// <summary>An object behind a URL, opened: its bytes, and what the server says about them.</summary>
/// <param name="Bytes">They seek if the server has ranges and can tell versions apart.</param>
/// <param name="Version">The version of the first reply.</param>
internal sealed record RemoteObject(Stream Bytes, ObjectVersion Version)
{
    // These either change nothing, or have magic by which the engine finds and decodes them like any compression.
    // The last four are no codings, but uploaders put them in that header.
    private static readonly string[] CodingsThatNeedNoHint =
        ["", "identity", "gzip", "x-gzip", "zstd", "compress", "x-compress", "aws-chunked", "utf-8", "binary", "none"];

    /// <summary>A content coding that the bytes alone may not reveal, such as <c>br</c>.</summary>
    public string? Coding => Version.Codings.Split(',').Except(CodingsThatNeedNoHint).FirstOrDefault();

    /// <summary>Asks for the first bytes. The reply shows how the rest can be read.</summary>
    public static RemoteObject Open(RemoteAddress address, Scope scope)
    {
        var server = new Server(address, scope);
        Reply first = GetFirst(server, new Extent(0, RangeStream.FirstRequestSize));
        if (first is { IsRange: true, Position: 0, Version.IsStrong: true })
            return new(new RangeStream(new RangeReader(server, first), scope.Options.MaxBuffer), first.Version);

        bool isAll = first.IsWhole || (first is { IsRange: true, Position: 0 } && first.End == first.Version.Length);
        if (!isAll)
        {
            first.Dispose();
            first = GetFirst(server, null);
            WholeStream.ThrowIfPartial(first);
        }

        return new(new WholeStream(server, first), first.Version);
    }

    private static Reply GetFirst(Server server, Extent? range)
    {
        while (true)
        {
            try
            {
                return server.Get(range);
            }
            catch (SetbackException setback)
            {
                server.Retries.PauseAfter(setback);
            }
        }
    }
}
