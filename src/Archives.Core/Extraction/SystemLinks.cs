using System.Runtime.InteropServices;
using System.Text;

namespace Archives.Extraction;

/// <summary>Makes hard links, for which the runtime has no call.</summary>
internal static class SystemLinks
{
    /// <summary>Gives a regular file a second name, which must be free.</summary>
    /// <returns>
    /// False if the system refuses, as on a file system without hard links, or past its number of them.
    /// </returns>
    public static bool TryCreateHardLink(string path, string target)
    {
        if (OperatingSystem.IsWindows())
            return CreateHardLinkW(path, target, securityAttributes: 0) != 0;
        return Link(Encoding.UTF8.GetBytes(target + '\0'), Encoding.UTF8.GetBytes(path + '\0')) == 0;
    }

    [DllImport("libc", EntryPoint = "link")]
    [DefaultDllImportSearchPaths(DllImportSearchPath.SafeDirectories)]
    private static extern int Link(byte[] target, byte[] path);

    [DllImport("kernel32.dll", CharSet = CharSet.Unicode, ExactSpelling = true)]
    [DefaultDllImportSearchPaths(DllImportSearchPath.System32)]
    private static extern int CreateHardLinkW(string path, string target, nint securityAttributes);
}
