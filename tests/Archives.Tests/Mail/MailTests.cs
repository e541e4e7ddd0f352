using System.Text;
using static Archives.Tests.Pdf.Pdfs;

namespace Archives.Tests.Mail;

public sealed class MailTests
{
    private const string Header = "X-First: any\nFrom: a@example.com\nMIME-Version: 1.0\n";
    private const string Separator = "From a@example.com Tue Nov 14 22:13:20 2023\n";
    private const string Base64 = "Content-Transfer-Encoding: base64\n\n";
    private const string Encoded = $"{Base64}a2V5\n";

    [TestCase("Content-Transfer-Encoding: BASE64 (comment)\n\na2V5\nX2E=\n", "key_a")]
    [TestCase($"{Base64}a2V5X2E", "key_a")]
    [TestCase($"{Base64}a2V5Xw", "key_")]
    [TestCase($"{Base64}a2V5Xw==", "key_")]
    [TestCase("Content-Transfer-Encoding: quoted-printable\r\n\r\nke=\r\ny=3Da", "key=a")]
    [TestCase("Content-Transfer-Encoding: x-uuencode\n\nbegin 644 a\n#:V5Y\n`\nend\n", "key")]
    [TestCase("Content-Type: text/plain; charset=utf-7\n\nkey+AF8-a", "key_a")]
    [TestCase("Content-Type: text/plain; charset=utf-16\n\n\0k\0e\0y", "key")]
    [TestCase("Content-Type: text/plain; charset=IBM037\n\n\u0092\u0085\u00a8", "key")]
    public void A_body_is_decoded(string part, string expected)
    {
        Walked walked = Walk(Header + part);

        Assert.That(walked.Text("[body] part 1"), Is.EqualTo(expected));
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void A_forwarded_message_gives_its_fields_and_attachments_once()
    {
        Walked walked = Walked.Of(Corpus.Read("mail/forwarded-crlf.eml"));

        Assert.That(walked.Text("[headers]"), Is.EqualTo("Subject: Schlüssel\n"));
        Assert.That(walked.Text("[body] part 1"), Does.Contain("token = charlie-0003"));
        Assert.That(walked.Text("[body] part 2"), Does.Contain("x token = alpha-0001"));
        Assert.That(walked.Files.Single(file => file.Value.SequenceEqual(Pack.B)).Key, Does.StartWith("größe.txt.gz!"));
    }

    [Test]
    public void Plain_parts_are_given_only_as_attachments_and_are_still_searched()
    {
        const string Named = "Content-Disposition: attachment; filename=a.txt\n\n";

        Walked walked = Walk(
            Multipart($"\nvalue: {Convert.ToBase64String(Pack.Gzip(Pack.A))}", $"{Named}one", $"{Named}two"));

        Assert.That((walked.Text("a.txt"), walked.Text("part 3/a.txt")), Is.EqualTo(("one", "two")));
        Assert.That(walked.Files.Values, Does.Contain(Pack.A));
        Assert.That(walked.Extras.Keys, Has.None.StartsWith("[body]"));
    }

    [Test]
    public void Wrapped_parts_are_unwrapped()
    {
        Walked outlook = Walked.Of(Corpus.Read("mail/winmail.eml"));

        Assert.That(outlook.Files["winmail.dat!settings of today.txt"], Is.EqualTo(Pack.A));
        Assert.That(outlook.Text("winmail.dat![body] rtf"), Is.EqualTo("{\\rtf1 k}"));
        Assert.That(Walked.Of(Corpus.Read("mail/smime-signed.eml")).Files["[signed] part 1!a.txt"], Is.EqualTo(Pack.A));
    }

    [Test]
    public void What_cannot_be_decoded_is_reported()
    {
        string pgp = Multipart("Content-Type: application/pgp-encrypted\n\nVersion: 1", "\ndata");

        Assert.That(Walked.Of(Corpus.Read("mail/smime-encrypted.eml")).Codes, Is.EqualTo([ProblemCode.Encrypted]));
        Assert.That(Walk(pgp).Codes, Is.EqualTo([ProblemCode.Encrypted]));
        Assert.That(Walk(Header + "Content-Transfer-Encoding: x-a\n\n").Codes, Is.EqualTo([ProblemCode.Unsupported]));
        Assert.That(Walk(Multipart(Encoded)[..^8]).Codes, Is.EqualTo([ProblemCode.Truncated]));
    }

    [Test]
    public void An_mbox_is_split_only_at_separators_and_held_a_message_at_a_time()
    {
        string message = Separator + Multipart("\nFrom now on\nNote: this", Encoded);

        Walked walked = Walk(Repeat(message, 3000), new() { MaxBuffer = 256 << 10 });

        Assert.That(walked.Extras, Has.Count.EqualTo(3000));
        Assert.That(walked.Text("[body] message 3000, part 2"), Is.EqualTo("key"));
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void A_limit_costs_only_its_message()
    {
        string nested = string.Concat(Enumerable.Range(0, 5000)
            .Select(depth => $"Content-Type: multipart/mixed; boundary=b{depth}x\n\n--b{depth}x\n"));
        string[] bad =
            [$"Subject: {Repeat("long\n ", 100_000)}\n\n", nested, Multipart([.. Enumerable.Repeat("\n", 9000)])];

        foreach (string message in bad)
        {
            Walked walked = Walk(
                Separator + message + Separator + Header + Encoded,
                new() { MaxMetadata = 100_000, MaxBuffer = 1 << 20 });

            Assert.That(walked.Codes, Is.EqualTo([ProblemCode.LimitExceeded]));
            Assert.That(walked.Text("[body] message 2"), Is.EqualTo("key"));
        }
    }

    [TestCase("Package: a\nMaintainer: =?utf-8?q?a?=\nDescription: b\n c\n\n")]
    [TestCase("name: a\nsubject: =?utf-8?q?a?=\non:\n  push: b\n")]
    [TestCase($"HTTP/1.1 200 OK\nContent-Type: multipart/mixed\n{Encoded}")]
    [TestCase($"From the start\nthis is prose.\n{Encoded}")]
    [TestCase($"#!/bin/sh\n{Header}{Encoded}")]
    public void Other_text_is_no_mail(string text) => Assert.That(Walk(text).Entries, Has.Count.EqualTo(1));

    [TestCase($"{Header}{Encoded}", 1)]
    [TestCase($"{Separator}{Header}Subject: =?utf-8?b?a2V5?=\n\n", 1)]
    [TestCase($"{Header}Content-Transfer-Encoding: 8bit\n\nplain", 0)]
    public void Without_the_package_what_is_encoded_gives_a_warning(string mail, int warnings)
    {
        Walked walked = Walked.Of(Encoding.ASCII.GetBytes(mail).Source(), ArchiveEngine.Create());

        Assert.That(walked.Transcript.Split("Archives.Documents").Length - 1, Is.EqualTo(warnings));
        Assert.That(walked.Summary.IsComplete);
    }

    private static string Multipart(params string[] parts) =>
        $"{Header}Content-Type: multipart/mixed; boundary=b\n\n--b\n{string.Join("\n--b\n", parts)}\n--b--\n";
}
