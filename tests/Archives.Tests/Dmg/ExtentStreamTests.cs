using Archives.Formats.Shared;

namespace Archives.Tests.Dmg;

public sealed class ExtentStreamTests
{
    private readonly byte[] _disk = "0123456789"u8.ToArray();

    [Test]
    public void Runs_and_holes_are_joined_from_any_position([Range(0, 8)] int position)
    {
        using var file = new ExtentStream(new MemoryStream(_disk), [new(7, 2), new(0, 0), new(ExtentStream.Hole, 2), new(1, 9)], 7) { Position = position };

        Assert.That(file.ReadAll(), Is.EqualTo("78\0\0123"u8.ToArray().Skip(position)));
    }

    [TestCase(8, 5, ProblemCode.Truncated)]
    [TestCase(3, 2, ProblemCode.Corrupt)]
    public void Missing_bytes_are_told_after_those_that_exist(int offset, int length, ProblemCode code)
    {
        using var file = new ExtentStream(new MemoryStream(_disk), [new(offset, length)], 5);

        Assert.That((file.Length, file.Read(new byte[9])), Is.EqualTo((2L, 2)));
        Assert.That(Assert.Throws<ArchiveException>(() => file.ReadByte()).Problem.Code, Is.EqualTo(code));
    }
}
