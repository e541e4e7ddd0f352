namespace Archives.Cli.Output;

/// <summary>Gives each input a turn at the output. One that is early keeps what it writes, up to a bound, and then waits.</summary>
internal sealed class OrderedOutput(ISink sink)
{
    private const int MaxKept = 4 << 20;

    private readonly Queue<Turn> _turns = new();
    private long _kept;
    private bool _abandoned;

    public Turn NextTurn()
    {
        lock (_turns)
        {
            var turn = new Turn(this);
            _turns.Enqueue(turn);
            return turn;
        }
    }

    public void Abandon()
    {
        lock (_turns)
        {
            _abandoned = true;
            Monitor.PulseAll(_turns);
        }
    }

    private void Write(Turn turn, ReadOnlySpan<byte> bytes, Channel channel)
    {
        lock (_turns)
        {
            while (_turns.Peek() != turn && _kept > MaxKept && !_abandoned)
                Monitor.Wait(_turns);
            if (_abandoned)
                throw new OperationCanceledException();

            if (_turns.Peek() == turn)
            {
                sink.Write(bytes, channel);
                return;
            }

            turn.Kept.Add((bytes.ToArray(), channel));
            _kept += bytes.Length;
        }
    }

    private void Finish(Turn finished)
    {
        lock (_turns)
        {
            finished.IsFinished = true;
            while (_turns.TryPeek(out Turn? turn))
            {
                foreach ((byte[] bytes, Channel channel) in turn.Kept)
                {
                    sink.Write(bytes, channel);
                    _kept -= bytes.Length;
                }

                turn.Kept.Clear();
                if (!turn.IsFinished)
                    break;
                _turns.Dequeue();
            }

            Monitor.PulseAll(_turns);
        }
    }

    internal sealed class Turn(OrderedOutput output) : ISink
    {
        public List<(byte[] Bytes, Channel Channel)> Kept { get; } = [];

        public bool IsFinished { get; set; }

        public void Write(ReadOnlySpan<byte> bytes, Channel channel) => output.Write(this, bytes, channel);

        public void Finish() => output.Finish(this);
    }
}
