namespace Archives.Extraction;

/// <summary>An archive that is being written into a folder.</summary>
/// <param name="entry">The archive.</param>
/// <param name="path">Its folder; null if the archive was left out, and with it all that it holds.</param>
/// <param name="firstFile">How many files the extraction has written before.</param>
internal sealed class ArchiveFolder(ArchiveEntry entry, string? path, int firstFile)
{
    public ArchiveEntry Entry => entry;

    public string? Path => path;

    /// <summary>Which of the files that the extraction has written came out of it, at any depth.</summary>
    public Range Files { get; private set; } = firstFile..;

    /// <summary>Hard links whose target has not come yet, by their paths.</summary>
    public Dictionary<string, ArchiveEntry> WaitingLinks { get; } = [];

    /// <summary>Whether a check over the whole archive has failed.</summary>
    public bool HasFailedCheck { get; set; }

    public void Close(int filesWritten) => Files = firstFile..filesWritten;
}
