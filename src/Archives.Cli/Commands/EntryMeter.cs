using System.Security.Cryptography;
using Archives.Cli.Output;

namespace Archives.Cli.Commands;

/// <summary>Reads an entry to its end, and reports the size and hash of what was delivered.</summary>
internal sealed class EntryMeter : IDisposable
{
    private readonly Report _report;
    private readonly IncrementalHash? _hash;
    private readonly SinkStream _sink;
    private long _size;

    public EntryMeter(Report report, bool hash)
    {
        _report = report;
        _hash = hash ? IncrementalHash.CreateHash(HashAlgorithmName.SHA256) : null;
        _sink = new SinkStream(bytes =>
        {
            _size += bytes.Length;
            _hash?.AppendData(bytes);
        });
    }

    public void Measure(ArchiveEntry entry, Stream content)
    {
        _size = 0;
        ReaderExtensions.CopyGoodBytes(content, _sink);
        if (entry.Kind is EntryKind.File or EntryKind.Extra)
            _report.Entry(entry, _size, _hash is null ? null : Convert.ToHexStringLower(_hash.GetHashAndReset()));
        else
            _report.Entry(entry, null, null);
    }

    public void Dispose()
    {
        _hash?.Dispose();
        _sink.Dispose();
    }
}
