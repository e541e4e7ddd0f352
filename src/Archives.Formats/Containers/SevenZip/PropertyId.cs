namespace Archives.Formats.Containers.SevenZip;

/// <summary>The tags of a 7z header, as 7zFormat.txt lists them.</summary>
internal enum PropertyId : ulong
{
    End = 0x00,
    Header = 0x01,
    ArchiveProperties = 0x02,
    AdditionalStreams = 0x03,
    MainStreams = 0x04,
    Files = 0x05,
    PackInfo = 0x06,
    UnpackInfo = 0x07,
    Substreams = 0x08,
    Size = 0x09,
    Crc = 0x0A,
    Folder = 0x0B,
    UnpackSizes = 0x0C,
    SubstreamCounts = 0x0D,
    EmptyStream = 0x0E,
    EmptyFile = 0x0F,
    Anti = 0x10,
    Name = 0x11,
    Created = 0x12,
    Accessed = 0x13,
    Modified = 0x14,
    Attributes = 0x15,
    Comment = 0x16,
    EncodedHeader = 0x17,
    StartPosition = 0x18,
    Padding = 0x19,
}
