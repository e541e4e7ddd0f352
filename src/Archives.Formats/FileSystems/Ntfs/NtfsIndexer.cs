using System.Text;
using Archives.Formats.FileSystems.Indexing;

namespace Archives.Formats.FileSystems.Ntfs;

/// <summary>Fills the index in one pass over the MFT.</summary>
/// <remarks>
/// Each name is stored with its file and says which folder it is in, and each further record of a file says whose it
/// is. So neither the trees of the folders nor the lists of attributes are read, and damage to them costs nothing.
/// </remarks>
internal sealed class NtfsIndexer
{
    private const int CreatedAt = 0;
    private const int ModifiedAt = 8;
    private const int AccessedAt = 24;
    private const int NameLengthAt = 64;
    private const int NameSpaceAt = 65;
    private const int NameAt = 66;
    private const int DosNameSpace = 2;

    private readonly Mft _mft;
    private readonly NtfsIndex _index;

    // The data of files that is described outside their first record.
    private readonly Table<Fork> _outlyingData;
    private Fork _bitmap;
    private Fork _log;

    public NtfsIndexer(ByteSource disk, Geometry geometry, IndexBudget budget)
    {
        _mft = new(disk, geometry, budget);
        _index = new(disk, geometry, _mft, budget);
        _outlyingData = new(budget);
    }

    public IListing Read(bool isDirty)
    {
        _mft.Read(AddRecord);
        _index.Values.Complete();
        _index.Streams.Sort();
        _mft.ReportLostRecords(_index.Open(_bitmap));
        if (LogFile.Check(_index.Open(_log), isDirty) is { } problem)
            _index.Budget.Mount.Report(problem);
        AttachOutlyingData();

        var plan = new DeliveryPlan(_index);
        plan.CompleteTables();
        HideExtensions();
        _index.ReadReparsePoints();
        return _index.List(plan);
    }

    private static long TicksOf(ReadOnlySpan<byte> times, int offset) =>
        times.Length < offset + sizeof(long) ? 0 : Times.FromFileTime((long)times.U64(offset))?.UtcTicks ?? 0;

    private void AddRecord(ulong number, FileRecord record)
    {
        ulong file = record.Base ?? number;
        bool isSystemFile = file is < FileRecord.FirstOrdinary and not FileRecord.Root;
        var inode = new Inode
        {
            Kind = record.IsFolder ? EntryKind.Directory : EntryKind.File,
            Traits = isSystemFile ? InodeTraits.Private | InodeTraits.Hidden : InodeTraits.None,
        };

        bool isWhole = record.ApplyFixups();
        while (record.TryNext(out RecordAttribute attribute))
        {
            if (attribute.Type == AttributeType.FileName)
                AddName(file, attribute.Value);
            else if (isSystemFile)
                AddSystemAttribute(file, attribute, number, record);
            else
                AddAttribute(file, ref inode, attribute, number, record);
        }

        if (!isWhole)
            _index.Fail(file, new(ProblemCode.ChecksumMismatch, $"MFT record {number} was written only in part."));
        else if (!record.IsAtEnd)
            _index.Fail(file, Damage.Corrupt($"MFT record {number} has an attribute that does not fit."));
        if (record.Base is null)
            _index.Inodes.Add(file, inode);
        else if (inode.Stream != NtfsIndex.NoData)
            _outlyingData.Add(file, inode.Data);
    }

    private void AddName(ulong file, ReadOnlySpan<byte> value)
    {
        var fields = new HeaderFields(value);
        ReadOnlySpan<byte> name = fields.Slice(NameAt, fields.Byte(NameLengthAt) * sizeof(char));
        if (name.IsEmpty || fields.Byte(NameSpaceAt) == DosNameSpace || file == FileRecord.Root)
            return;
        int handle = _index.Names.Add(Encoding.Unicode.GetString(name).Replace('/', ':'));
        _index.Links.Add(FileRecord.NumberOf(value.U64(0)), new(file, handle));
    }

    private void AddAttribute(ulong file, ref Inode inode, RecordAttribute attribute, ulong number, FileRecord record)
    {
        if (attribute.Type == AttributeType.StandardInformation)
        {
            inode.Created = TicksOf(attribute.Value, CreatedAt);
            inode.Modified = TicksOf(attribute.Value, ModifiedAt);
            inode.Accessed = TicksOf(attribute.Value, AccessedAt);
        }
        else if (attribute is { Type: AttributeType.Data, HasName: false })
        {
            if (_index.Values.Add(file, attribute, number, record) is not { } data)
                return;
            inode.Stream = data.Stream;
            inode.Size = data.Size;
        }
        else if (NtfsIndex.LabelOf(attribute) is { } label)
        {
            ulong stream = _index.Values.StreamOf(file, label, attribute);
            if (_index.Values.Add(stream, attribute, number, record) is { Size: > 0 } value)
                _index.Forks.Add(file, new(value, _index.Names.Add(label)));
        }
    }

    private void AddSystemAttribute(ulong file, RecordAttribute attribute, ulong number, FileRecord record)
    {
        if (attribute.HasName)
            return;
        if (file == FileRecord.Mft && attribute.Type == AttributeType.Data && number != file)
            _mft.Extend(attribute);
        else if (file == FileRecord.Mft && attribute.Type == AttributeType.Bitmap)
            _bitmap = _index.Values.Add(file, attribute, number, record) ?? _bitmap;
        else if (file == FileRecord.LogFile && attribute.Type == AttributeType.Data)
            _log = _index.Values.Add(file, attribute, number, record) ?? _log;
    }

    /// <summary>Data whose file has lost its first record makes a file of its own.</summary>
    private void AttachOutlyingData()
    {
        _index.Inodes.Sort();
        for (int row = 0; row < _outlyingData.Count; row++)
        {
            ulong file = _outlyingData.KeyAt(row);
            Fork data = _outlyingData[row];
            if (_index.Inodes.Find(file) is >= 0 and int inode)
                _index.Inodes[inode] = _index.Inodes[inode] with { Stream = data.Stream, Size = data.Size };
            else
                _index.Inodes.Add(file, new() { Kind = EntryKind.File, Stream = data.Stream, Size = data.Size });
        }
    }

    /// <summary>The system's newer files lie under $Extend. Their names all start with a dollar sign.</summary>
    private void HideExtensions()
    {
        List<ulong> folders = [FileRecord.Extend];
        for (int next = 0; next < folders.Count; next++)
        {
            (int first, int end) = _index.Links.FindAll(folders[next]);
            for (int row = first; row < end; row++)
            {
                Link link = _index.Links[row];
                int inode = _index.Inodes.Find(link.Target);
                bool isNew = inode >= 0 && !_index.Inodes[inode].Has(InodeTraits.Hidden);
                if (!isNew || !_index.Names[link.Name].StartsWith("$"u8))
                    continue;
                _index.Inodes[inode].Traits |= InodeTraits.Hidden;
                folders.Add(link.Target);
            }
        }
    }
}
