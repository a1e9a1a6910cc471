/** In seconds: how far ahead sound is queued, and how far before some is dropped to keep up with the picture. */
const [LEAD, MOST_LEAD] = [0.06, 0.25];

export class Speaker {
  isMuted = false;
  private context: AudioContext | undefined;
  private end = 0;

  /** A browser lets sound start only after a key or a click. */
  wake(): void {
    if (navigator.userActivation?.hasBeenActive === false) return;
    void (this.context ??= new AudioContext()).resume();
  }

  rest(): void {
    void this.context?.suspend();
  }

  play(samples: Float32Array, frequency: number): void {
    const { context } = this;
    if (this.isMuted || context?.state !== "running" || samples.length === 0) return;
    if (this.end > context.currentTime + MOST_LEAD) return;
    if (this.end < context.currentTime) this.end = context.currentTime + LEAD;
    const buffer = context.createBuffer(1, samples.length, frequency);
    buffer.getChannelData(0).set(samples);
    const source = new AudioBufferSourceNode(context, { buffer });
    source.connect(context.destination);
    source.start(this.end);
    this.end += buffer.duration;
  }
}
