using Archives.Formats.Containers.AssemblyStore;

namespace Archives.Tests.AssemblyStore;

public sealed class AssemblyStoreTests
{
    private const int FirstDescriptor = 20 + (4 * 13);
    private const int FirstName = FirstDescriptor + (2 * 28);

    private static readonly byte[] Store = Corpus.Read("assembly-store/version-3-x64.blob");

    [TestCase("version-1.apk", "assemblies/assemblies.blob!", "Sample", "de/Plain")]
    [TestCase("version-1.blob", "", "0", "1")]
    [TestCase("version-2-arm.so", "[embedded] at 64!", "Sample", "de/Plain")]
    [TestCase("version-3-x64.blob", "", "Sample", "de/Plain")]
    public void Each_part_arrives_under_its_name(string file, string store, string first, string second)
    {
        Walked walked = Walked.Of(Corpus.Read($"assembly-store/{file}"));

        Assert.That(walked.Files[$"{store}{first}.dll!{first}.dll"].AsSpan().IndexOf(Pack.B), Is.Positive);
        Assert.That(walked.Files[$"{store}{first}.pdb"], Is.EqualTo(Pack.A));
        Assert.That(walked.Files[$"{store}{second}.dll"], Is.EqualTo("MZ"u8.ToArray()));
        Assert.That(walked.Files[$"{store}{second}.dll.config"], Is.EqualTo("<a/>\0"u8.ToArray()));
        Assert.That(walked.Extras, Is.Empty);
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void What_no_descriptor_lists_arrives_as_an_extra()
    {
        byte[] store = [.. Store];
        Array.Clear(store, FirstDescriptor + 12, 8);

        Assert.That(Walked.Of(store).Extras.Values, Is.EqualTo([Pack.A]));
    }

    [Test]
    public void A_damaged_name_costs_no_content()
    {
        Walked walked = Walked.Of(Pack.Flip(Store, FirstName + 3));

        Assert.That(walked.Files["0.pdb"], Is.EqualTo(Pack.A));
        Assert.That(walked.Codes, Is.EqualTo([ProblemCode.HeaderMismatch]));
    }

    [Test]
    public void Any_cut_is_reported()
    {
        for (int length = StoreHeader.Size; length < Store.Length; length += 7)
            Assert.That(Walked.Of(Store[..length]).Codes, Does.Contain(ProblemCode.Truncated), $"cut at {length}");
    }

    [Test]
    public void A_later_version_is_reported_and_its_assemblies_are_found()
    {
        byte[] store = [.. Store];
        store[4] = 4;

        Walked walked = Walked.Of(store);

        Assert.That(walked.Codes, Is.EqualTo([ProblemCode.Unsupported]));
        Assert.That(walked.Entries[^1].Content.AsSpan().IndexOf(Pack.B), Is.Positive);
    }

    [Test]
    public void Every_part_has_a_handle() => Assert.That(
        Handles.Check(new AssemblyStoreFormat(), Store, new()).Select(part => part.HasHandle),
        Is.EqualTo([true, true, true, true]));
}
