using Archives.Formats.Shared;

namespace Archives.Tests.Dmg;

public sealed class ExtentSourceTests
{
    private readonly byte[] _disk = "0123456789"u8.ToArray();

    [Test]
    public void Runs_and_holes_are_joined_from_any_position([Range(0, 8)] int position)
    {
        var source =
            new ExtentSource(new MemorySource(_disk), [new(7, 2), new(0, 0), new(ExtentSource.Hole, 2), new(1, 9)], 7);
        using var file = new ByteSourceStream(source) { Position = position };

        Assert.That(file.ReadAll(), Is.EqualTo("78\0\0123"u8.ToArray().Skip(position)));
    }

    [Test]
    public void The_holes_of_a_file_and_of_its_disk_are_no_stored_runs()
    {
        var disk = new ExtentSource(new MemorySource(_disk), [new(0, 4), new(ExtentSource.Hole, 4), new(4, 4)], 12);
        var file = new ExtentSource(disk, [new(2, 8), new(ExtentSource.Hole, 5), new(0, 3)], 16);

        Assert.That(file.StoredRuns(new(1, 14)), Is.EqualTo(new Extent[] { new(1, 1), new(6, 2), new(13, 2) }));
    }

    [TestCase(8, 5, ProblemCode.Truncated)]
    [TestCase(3, 2, ProblemCode.Corrupt)]
    public void Missing_bytes_are_told_after_those_that_exist(int offset, int length, ProblemCode code)
    {
        using var file = new ByteSourceStream(new ExtentSource(new MemorySource(_disk), [new(offset, length)], 5));

        Assert.That((file.Length, file.Read(new byte[9])), Is.EqualTo((2L, 2)));
        Assert.That(Assert.Throws<ArchiveException>(() => file.ReadByte()).Problem.Code, Is.EqualTo(code));
    }
}
