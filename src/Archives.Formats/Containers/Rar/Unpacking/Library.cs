using System.Reflection;
using System.Runtime.CompilerServices;
using Archives.Formats.Containers.Rar.Headers;

namespace Archives.Formats.Containers.Rar.Unpacking;

/// <summary>
/// The members of SharpCompress that are reached although they are internal. Its version is pinned, and the tests use every one.
/// </summary>
internal static class Library
{
    public const string Namespace = "SharpCompress.Compressors.Rar.";
    public const string Assembly = ", SharpCompress";
    public const BindingFlags Hidden = BindingFlags.Instance | BindingFlags.NonPublic;
    public const string FileHeader = "SharpCompress.Common.Rar.Headers.FileHeader" + Assembly;

    /// <summary>The window is set apart from the header, so the header asks for the least.</summary>
    public const int SmallestWindow = 256 << 10;

    [UnsafeAccessor(UnsafeAccessorKind.Constructor)]
    [return: UnsafeAccessorType(FileHeader)]
    public static extern object NewHeader();

    public static void Describe(object header, RarBlock block, bool continuesRun)
    {
        SetSize(header, block.Info.Size ?? (long.MaxValue - 1));
        SetMethod(header, (byte)block.Method);
        SetVersion(header, (byte)block.Version);
        SetSolid(header, continuesRun);
        SetWindow(header, SmallestWindow);
    }

    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = "set_UncompressedSize")]
    private static extern void SetSize([UnsafeAccessorType(FileHeader)] object header, long value);

    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = "set_CompressionMethod")]
    private static extern void SetMethod([UnsafeAccessorType(FileHeader)] object header, byte value);

    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = "set_CompressionAlgorithm")]
    private static extern void SetVersion([UnsafeAccessorType(FileHeader)] object header, byte value);

    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = "set_IsSolid")]
    private static extern void SetSolid([UnsafeAccessorType(FileHeader)] object header, bool value);

    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = "set_WindowSize")]
    private static extern void SetWindow([UnsafeAccessorType(FileHeader)] object header, uint value);
}
