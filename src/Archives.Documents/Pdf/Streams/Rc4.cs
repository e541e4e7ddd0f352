namespace Archives.Documents.Pdf;

/// <summary>The RC4 stream cipher, which the runtime lacks.</summary>
internal sealed class Rc4
{
    private readonly byte[] _state = new byte[256];
    private byte _step;
    private byte _jump;

    public Rc4(ReadOnlySpan<byte> key)
    {
        for (int index = 0; index < _state.Length; index++)
            _state[index] = (byte)index;
        byte other = 0;
        for (int index = 0; index < _state.Length; index++)
        {
            other += (byte)(_state[index] + key[index % key.Length]);
            (_state[index], _state[other]) = (_state[other], _state[index]);
        }
    }

    public void Apply(Span<byte> bytes)
    {
        foreach (ref byte value in bytes)
        {
            _step++;
            _jump += _state[_step];
            (_state[_step], _state[_jump]) = (_state[_jump], _state[_step]);
            value ^= _state[(byte)(_state[_step] + _state[_jump])];
        }
    }
}
