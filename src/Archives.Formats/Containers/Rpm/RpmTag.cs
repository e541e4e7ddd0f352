namespace Archives.Formats.Containers.Rpm;

/// <summary>The tags that are read, as rpm's manual numbers them.</summary>
internal enum RpmTag
{
    // In the signature. "Package" means the main header and the payload together.
    HeaderSha1 = 269,
    LongPackageSize = 270,
    HeaderSha256 = 273,
    HeaderSha3 = 279,
    PackageSize = 1000,
    PackageMd5 = 1004,

    // In the main header. "Plain" describes the payload without its compression.
    FileModes = 1030,
    FileTimes = 1034,
    FileFlags = 1037,
    FileDevices = 1095,
    FileInodes = 1096,
    FolderIndexes = 1116,
    BaseNames = 1117,
    FolderNames = 1118,
    PayloadFormat = 1124,
    PayloadCompressor = 1125,
    LongFileSizes = 5008,
    PayloadDigest = 5092,
    PayloadDigestAlgorithm = 5093,
    PlainPayloadDigest = 5097,
    PayloadSize = 5112,
    PlainPayloadSize = 5113,
    PayloadSha512 = 5121,
    PlainPayloadSha512 = 5122,
    PayloadSha3 = 5123,
    PlainPayloadSha3 = 5124,
}
