using System.Buffers;
using System.Runtime.InteropServices;
using System.Text;
using Microsoft.Win32.SafeHandles;

namespace Archives.IO;

/// <summary>
/// Files on Linux whose names are not UTF-8, which the runtime can neither list exactly nor open. In a path, each byte
/// that is no UTF-8 stands as the lone surrogate U+DC00 plus its value, as in Python.
/// </summary>
internal static class BytePaths
{
    private const char FirstEscape = '\uDC00';

    // O_RDONLY, O_NONBLOCK and O_CLOEXEC. A pipe whose type the file system did not tell must not block.
    private const int OpenFlags = 0x800 | 0x80000;

    // In a struct dirent.
    private const int TypeOffset = 18;
    private const int NameOffset = 19;
    private const byte UnknownType = 0, FolderType = 4, FileType = 8;

    private const int LongestPath = 4096;

    public static bool AreSupported => OperatingSystem.IsLinux() && Environment.Is64BitProcess;

    /// <summary>Whether a path holds a byte that is no UTF-8.</summary>
    public static bool IsEscaped(string path)
    {
        if (!AreSupported || !path.AsSpan().ContainsAnyInRange('\uDC80', '\uDCFF'))
            return false;
        for (int index = 0; index < path.Length; index++)
        {
            if (IsEscape(path, index))
                return true;
        }

        return false;
    }

    public static SafeFileHandle OpenFile(string path)
    {
        int descriptor = open(Encode(path), OpenFlags);
        return descriptor >= 0 ? new SafeFileHandle(descriptor, ownsHandle: true) : throw LastError();
    }

    /// <summary>What lies in a folder, under whole paths. Links are not followed.</summary>
    public static List<EntryInfo> List(string folder)
    {
        nint stream = opendir(Encode(folder));
        if (stream == 0)
            throw LastError();
        try
        {
            List<EntryInfo> children = [];
            for (nint record = readdir(stream); record != 0; record = readdir(stream))
            {
                string name = Decode(NameOf(record));
                if (name is not ("." or ".."))
                    children.Add(Describe(Path.Join(folder, name), Marshal.ReadByte(record, TypeOffset)));
            }

            return Marshal.GetLastPInvokeError() == 0 ? children : throw LastError();
        }
        finally
        {
            _ = closedir(stream);
        }
    }

    private static EntryInfo Describe(string path, byte type)
    {
        if (type == FileType)
            return new EntryInfo(path);

        byte[] target = new byte[LongestPath];
        int length = (int)readlink(Encode(path), target, target.Length);
        if (length >= 0)
            return new EntryInfo(path, EntryKind.Symlink) { LinkTarget = Decode(target.AsSpan(0, length)) };
        if (type == FolderType || (type == UnknownType && IsFolder(path)))
            return new EntryInfo(path, EntryKind.Directory);
        return new EntryInfo(path, type == UnknownType ? EntryKind.File : EntryKind.Special);
    }

    private static bool IsFolder(string path)
    {
        nint stream = opendir(Encode(path));
        return stream != 0 && closedir(stream) == 0;
    }

    private static byte[] NameOf(nint record)
    {
        int length = 0;
        while (Marshal.ReadByte(record, NameOffset + length) != 0)
            length++;
        byte[] name = new byte[length];
        Marshal.Copy(record + NameOffset, name, 0, length);
        return name;
    }

    private static bool IsEscape(string path, int index) =>
        path[index] is >= '\uDC80' and <= '\uDCFF' && (index == 0 || !char.IsHighSurrogate(path[index - 1]));

    private static string Decode(ReadOnlySpan<byte> name)
    {
        var text = new StringBuilder();
        while (!name.IsEmpty)
        {
            bool isValid = Rune.DecodeFromUtf8(name, out Rune rune, out int used) == OperationStatus.Done;
            text.Append(isValid ? rune.ToString() : ((char)(FirstEscape + name[0])).ToString());
            name = name[(isValid ? used : 1)..];
        }

        return text.ToString();
    }

    private static byte[] Encode(string path)
    {
        if (path.Contains('\0'))
            throw new ArgumentException("The path has a null character.", nameof(path));

        List<byte> bytes = [];
        int start = 0;
        for (int index = 0; index < path.Length; index++)
        {
            if (!IsEscape(path, index))
                continue;
            bytes.AddRange(Encoding.UTF8.GetBytes(path[start..index]));
            bytes.Add((byte)(path[index] - FirstEscape));
            start = index + 1;
        }

        return [.. bytes, .. Encoding.UTF8.GetBytes(path[start..]), 0];
    }

    private static IOException LastError() => new(Marshal.GetLastPInvokeErrorMessage(), Marshal.GetLastPInvokeError());

    [DllImport("libc", SetLastError = true)]
    [DefaultDllImportSearchPaths(DllImportSearchPath.SafeDirectories)]
    private static extern int open(byte[] path, int flags);

    [DllImport("libc", SetLastError = true)]
    [DefaultDllImportSearchPaths(DllImportSearchPath.SafeDirectories)]
    private static extern nint opendir(byte[] path);

    [DllImport("libc", SetLastError = true)]
    [DefaultDllImportSearchPaths(DllImportSearchPath.SafeDirectories)]
    private static extern nint readdir(nint stream);

    [DllImport("libc")]
    [DefaultDllImportSearchPaths(DllImportSearchPath.SafeDirectories)]
    private static extern int closedir(nint stream);

    [DllImport("libc")]
    [DefaultDllImportSearchPaths(DllImportSearchPath.SafeDirectories)]
    private static extern nint readlink(byte[] path, [Out] byte[] target, nint size);
}
