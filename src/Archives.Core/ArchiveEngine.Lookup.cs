using System.Text;
using Archives.Pipeline;
using Archives.Walking;

namespace Archives;

// Finding files and folders by their paths.
public sealed partial class ArchiveEngine
{
    /// <summary>
    /// Opens one nested file or extra, decoding no more than it takes to get there. Of several with one name, it is the
    /// first. A hard link is followed if the source can be read twice.
    /// </summary>
    /// <param name="source">A file or a stream.</param>
    /// <param name="path">
    /// The names after the source's own, as <see cref="EntryPath"/> writes them: <c>lib/app.zip!dir/b.txt</c>.
    /// It may also be a whole path as a walk of this source gave it.
    /// </param>
    /// <param name="cancellationToken">Also cancels reads from the result.</param>
    /// <returns>
    /// A stream to dispose. Damage is thrown as <see cref="ArchiveException"/> by the read after the last good byte.
    /// </returns>
    /// <exception cref="FileNotFoundException">There is no such file.</exception>
    /// <exception cref="ArchiveException">The file was not found, and an error on the way may be why.</exception>
    public Stream OpenEntry(ArchiveSource source, string path, CancellationToken cancellationToken = default) =>
        new Lookup(_setup, source, path, null, cancellationToken).OpenFile();

    /// <summary>Finds one nested file asynchronously. Read the result with <c>ReadAsync</c>.</summary>
    /// <inheritdoc cref="OpenEntry"/>
    public Task<Stream> OpenEntryAsync(
        ArchiveSource source, string path, CancellationToken cancellationToken = default) =>
        Pump.OpenAsync<Stream>(
            pump =>
            {
                EntryStream content = new Lookup(_setup, source, path, pump, pump.CancellationToken).OpenFile();
                content.Own(pump);
                return content;
            },
            cancellationToken);

    /// <summary>Reads one nested file whole. See <see cref="OpenEntry"/>.</summary>
    /// <exception cref="ArchiveException">
    /// The file is damaged, or has more than <paramref name="maxBytes"/> bytes.
    /// </exception>
    public byte[] ReadAllBytes(
        ArchiveSource source, string path, int maxBytes, CancellationToken cancellationToken = default) =>
        new Lookup(_setup, source, path, null, cancellationToken).ReadAllBytes(maxBytes);

    /// <inheritdoc cref="ReadAllBytes"/>
    public Task<byte[]> ReadAllBytesAsync(
        ArchiveSource source, string path, int maxBytes, CancellationToken cancellationToken = default) =>
        Pump.RunOnceAsync(
            pump => new Lookup(_setup, source, path, pump, pump.CancellationToken).ReadAllBytes(maxBytes),
            cancellationToken);

    /// <summary>
    /// Reads one nested file as UTF-8, or as its byte-order mark says. See <see cref="ReadAllBytes"/>.
    /// </summary>
    public string ReadAllText(
        ArchiveSource source, string path, int maxBytes, CancellationToken cancellationToken = default) =>
        TextOf(ReadAllBytes(source, path, maxBytes, cancellationToken));

    /// <inheritdoc cref="ReadAllText"/>
    public async Task<string> ReadAllTextAsync(
        ArchiveSource source, string path, int maxBytes, CancellationToken cancellationToken = default) =>
        TextOf(await ReadAllBytesAsync(source, path, maxBytes, cancellationToken).ConfigureAwait(false));

    /// <summary>
    /// Lists what lies directly in one folder of an archive, with the folders that are only implied by longer names.
    /// </summary>
    /// <param name="source">A file or a stream.</param>
    /// <param name="path">
    /// The folder: <c>docs</c>, <c>lib/app.zip!dir</c>, <c>lib/app.zip!</c> for that archive's root, or empty for the
    /// source's.
    /// </param>
    /// <param name="cancellationToken">Cancels the listing.</param>
    /// <returns>The entries in archive order, which can no longer be opened.</returns>
    /// <exception cref="DirectoryNotFoundException">There is no such folder.</exception>
    /// <exception cref="ArchiveException">An error may have hidden entries.</exception>
    public IReadOnlyList<ArchiveEntry> ListFolder(
        ArchiveSource source, string path, CancellationToken cancellationToken = default) =>
        new Lookup(_setup, source, path, null, cancellationToken).ListFolder();

    /// <inheritdoc cref="ListFolder"/>
    public Task<IReadOnlyList<ArchiveEntry>> ListFolderAsync(
        ArchiveSource source, string path, CancellationToken cancellationToken = default) =>
        Pump.RunOnceAsync(
            pump => new Lookup(_setup, source, path, pump, pump.CancellationToken).ListFolder(), cancellationToken);

    /// <summary>
    /// Opens an input for many lookups. Each archive in it is indexed once, where the other lookups start anew.
    /// </summary>
    /// <param name="source">A file, or a stream that seeks or fits the buffer. It must not change meanwhile.</param>
    /// <param name="cancellationToken">Cancels everything that is read through the view.</param>
    /// <exception cref="ArchiveException">The stream neither seeks nor fits the buffer.</exception>
    public ArchiveView OpenView(ArchiveSource source, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(source);
        Scope scope = _setup.NewScope(null, ProgressTracker.For(source), cancellationToken);
        return new ArchiveView(_setup, Input.Open(source, scope));
    }

    private static string TextOf(byte[] bytes)
    {
        using var reader = new StreamReader(new MemoryStream(bytes), Encoding.UTF8);
        return reader.ReadToEnd();
    }
}
