namespace Archives.Formats.Codecs.Rar;

/// <summary>
/// One generation of RAR's compression: it turns bits into bytes in the window, and announces filters.
/// </summary>
internal abstract class RarCoding : IDisposable
{
    /// <summary>Whether the data has marked the end of the entry.</summary>
    public bool HasEnded { get; protected set; }

    /// <summary>Whether entries end with a mark. Without one, only their size tells.</summary>
    public virtual bool MarksEnd => true;

    /// <summary>Starts an entry, and reads nothing yet.</summary>
    public virtual void Begin(bool continuesRun) => HasEnded = false;

    /// <summary>
    /// Decodes until the window's position reaches <paramref name="stop"/>. It may return sooner, as it does after a
    /// header or a filter, but always makes progress or throws.
    /// </summary>
    public abstract void Decode(int stop);

    /// <summary>Reads what follows the last byte of an entry that has no end mark.</summary>
    public virtual void ReadEpilogue()
    {
    }

    public virtual void Dispose()
    {
    }
}
