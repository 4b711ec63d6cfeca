// The soak's loop of clocks: it plays a script at a core's ports, and stops at the first fault.
// Usage: bench SCRIPT [TRACE]. It prints one line of JSON. script.py lays the script out.
// The streams move as in sim/lockstep/traffic.py, so a trace gives a co-simulation the same inputs.
#include <sys/time.h>

#include <csignal>
#include <cstdint>
#include <cstdio>
#include <cstring>
#include <ctime>
#include <deque>
#include <vector>

#include "Vbench.h"
// rig.py defines HAS_USER, HAS_HARQ, BEAT_BYTES, the values of idle ports, and the events.

using Word = uint64_t;
constexpr Word NOBODY = -1;
struct Head { Word packets, answers, words, bytes, patience, linger, most_packets; };
struct Packet {
  Word user, start, seed;
  uint32_t beats, first_word, words, status, first_answer, answers, kind, idle, busy, pause, hold, reset;
};
struct Answer { Word start; uint32_t segment, beats, declines, wrong_tag; };
struct Inside { Word index; uint8_t tag; Word words = 0, answers = 0; };
struct Burst { const uint8_t* data; Word beats; uint8_t tag; Word user; };

// An AXI4-Stream source: once it offers a beat, it holds it.
struct Source {
  std::deque<Burst> queue;
  bool valid = false, changed = true;
  void offer(bool waits) {
    if (!valid && !waits && !queue.empty()) valid = changed = true;
  }
  void taken() {
    valid = false, changed = true;
    queue.front().data += BEAT_BYTES;
    if (!--queue.front().beats) queue.pop_front();
  }
};

struct Outputs {
  uint32_t data, user;
  uint8_t ready, valid, last, tag, asks = 0, asked_tag = 0, segment = 0, listens = 1;
  bool differs(const Outputs& o) const {
    return (data ^ o.data) | (user ^ o.user) | (ready ^ o.ready) | (valid ^ o.valid) | (last ^ o.last) | (tag ^ o.tag) |
           (asks ^ o.asks) | (asked_tag ^ o.asked_tag) | (segment ^ o.segment) | (listens ^ o.listens);
  }
};

// The profiling timer ticks with processor time, and each tick notes where the process is.
static volatile sig_atomic_t in_core, ticks[2];

static Word next(Word& state) {  // SplitMix64
  Word z = state += 0x9E3779B97F4A7C15;
  z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9;
  z = (z ^ z >> 27) * 0x94D049BB133111EB;
  return z ^ z >> 31;
}

template <class T> static std::vector<T> load(FILE* file, Word count) {
  std::vector<T> items(count);
  if (fread(items.data(), sizeof(T), count, file) != count) fputs("error: a short script\n", stderr), exit(1);
  return items;
}

#define DRIVE(port, source)                                                           \
  const Burst& port = source.valid ? source.queue.front() : nothing;                  \
  source.changed = false;                                                             \
  core.port##_tvalid = source.valid, core.port##_tlast = port.beats == 1, core.port##_tid = port.tag; \
  memcpy(&core.port##_tdata, port.data, BEAT_BYTES)

struct Bench {
  Head head;
  std::vector<Packet> packets;
  std::vector<Answer> answers;
  std::vector<uint32_t> words;
  std::vector<uint8_t> bytes, junk = std::vector<uint8_t>(BEAT_BYTES, IDLE_BYTE), stray, events;
  const Burst nothing{junk.data(), 1, IDLE_TAG, IDLE_USER};
  std::vector<Word> sent;
  bool tracing = false;
  Vbench core;
  Source source, harq;
  std::deque<Inside> inside;
  Word cycles = 0, resets = 0, stalls = 0, strays = 0, done = 0, loaded = 0, fresh = 0, culprit = NOBODY;
  char fault[200] = "";

  explicit Bench(FILE* file)
      : head(load<Head>(file, 1)[0]), packets(load<Packet>(file, head.packets)),
        answers(load<Answer>(file, head.answers)), words(load<uint32_t>(file, head.words)),
        bytes(load<uint8_t>(file, head.bytes)), stray(STRAY_BEATS * BEAT_BYTES, 0xFF) {}

  void edge(bool level) {
    core.clk = level, in_core = 1;
    core.eval();
    in_core = 0;
  }

  Outputs outputs() const {
    return {core.m_axis_tdata, core.m_axis_tuser, core.s_axis_tready, core.m_axis_tvalid, core.m_axis_tlast, core.m_axis_tid,
#if HAS_HARQ
            core.m_nack_tvalid, core.m_nack_tid, core.m_nack_tdata, core.s_harq_tready
#endif
    };
  }

  void drive(int event) {
    core.m_axis_tready = !(event & SINK_BUSY), core.rst = !!(event & RESET);
    if (source.changed) {
      DRIVE(s_axis, source);
#if HAS_USER
      core.s_axis_tuser = s_axis.user;
#endif
    }
#if HAS_HARQ
    core.m_nack_tready = !(event & REQUEST_BUSY);
    if (harq.changed) {
      DRIVE(s_harq, harq);
      core.s_harq_tuser = !harq.valid || s_harq.user;
    }
#endif
  }

  bool fail(const char* text) { return snprintf(fault, sizeof fault, "%s", text), false; }

  bool equal(const char* port, Word found, Word wanted) {
    if (found != wanted)
      snprintf(fault, sizeof fault, "%s is 0x%llx, not 0x%llx", port, (unsigned long long)found, (unsigned long long)wanted);
    return found == wanted;
  }

  // A beat is checked in every cycle in which it is offered, so a stalled one cannot change.
  bool check_beat(const Outputs& out) {
    if (inside.empty()) return fail("m_axis_tvalid is high, and no packet is inside");
    const Inside& oldest = inside.front();
    const Packet& packet = packets[oldest.index];
    const bool last = oldest.words + 1 == packet.words;
    return equal("m_axis_tid", out.tag, oldest.tag) && equal("m_axis_tlast", out.last, last) &&
           equal("m_axis_tdata", out.data, words[packet.first_word + oldest.words]) &&
           equal("m_axis_tuser", out.user, last ? packet.status : 0) &&
           (!last || equal("the number of HARQ requests", oldest.answers, packet.answers));
  }

  bool check_request(const Outputs& out, bool taken) {
    for (Inside& each : inside) {
      if (each.tag != out.asked_tag) continue;
      const Packet& packet = packets[each.index];
      if (each.answers == packet.answers) return culprit = each.index, fail("m_nack has a request too many");
      const Answer& answer = answers[packet.first_answer + each.answers];
      if (taken) harq.queue.push_back({&bytes[answer.start], answer.beats, uint8_t(each.tag ^ answer.wrong_tag), answer.declines});
      each.answers += taken;
      return equal("m_nack_tdata", out.segment, answer.segment) || (culprit = each.index, false);
    }
    return fail("m_nack_tid is that of no packet inside");
  }

  bool run() {
    Word random = 0, idle = 0, busy = 0, pause = 0, hold = 0, reset = 0, stuck = 0, quiet = 0, tags = 0;
    bool beat_waits = false, request_waits = false, after_reset = true;
    uint8_t tag_before = 0;
    drive(RESET), edge(0), edge(1);
    for (; quiet < head.linger; cycles++) {
      if (!source.valid && source.queue.empty() && loaded < head.packets) {
        const Packet& packet = packets[loaded];
        inside.push_back({loaded, uint8_t(tags++)});
        source.queue.push_back({&bytes[packet.start], packet.beats, inside.back().tag, packet.user});
        random = packet.seed, idle = packet.idle, busy = packet.busy, pause = packet.pause;
        if (packet.hold) hold = packet.hold;
        if (loaded == fresh && (fresh++, packet.reset)) reset = packet.reset;
        if (tracing) sent.push_back(loaded);
        if (loaded + 1 < head.packets) {  // the packets are shuffled, so their data lie far apart
          __builtin_prefetch(&bytes[packets[loaded + 1].start]);
          __builtin_prefetch(&words[packet.first_word]);
        }
        loaded++;
      }
      int event = 0;
      if (idle | busy | pause | hold | reset) {
        const Word dice = next(random);
        auto below = [dice](int die, Word limit) { return (dice >> 8 * die & 255) < limit; };
        event = (!!pause | below(0, idle)) * SOURCE_IDLE | (!!hold | below(1, busy)) * SINK_BUSY | (reset == 1) * RESET;
        if (HAS_HARQ) event |= below(2, idle) * ANSWER_IDLE | below(3, busy) * REQUEST_BUSY | (below(4, 1) && busy) * STRAY;
        pause -= !!pause, hold -= !!hold, reset -= !!reset;
      }
      if (tracing) events.push_back(event);

      const Outputs out = outputs();
      const bool asked = out.asks && !(event & REQUEST_BUSY), given = out.valid && !(event & SINK_BUSY);
      if (beat_waits && !out.valid) return fail("m_axis_tvalid fell while the sink stalled");
      if (request_waits && !(out.asks && out.asked_tag == tag_before)) return fail("m_nack changed while it stalled");
      if (!out.listens && !after_reset) return fail("s_harq_tready is low");
      if ((out.valid && !check_beat(out)) || (out.asks && !check_request(out, asked))) return false;
      if (event & STRAY && out.listens && harq.queue.empty())
        harq.queue.push_back({stray.data(), STRAY_BEATS, uint8_t(cycles), 0}), harq.offer(false), strays++;
      source.offer(event & SOURCE_IDLE);
      if (HAS_HARQ) harq.offer(event & ANSWER_IDLE);

      drive(event), edge(0);
      if (outputs().differs(out)) return fail("an output changed between clocks");
      edge(1);

      const bool taken = source.valid && out.ready;
      const bool excused = (out.valid && !given) || out.asks || (!source.valid && !source.queue.empty() && out.ready);
      stuck = taken || given || asked || inside.empty() ? 0 : stuck + (!excused && (!HAS_HARQ || harq.queue.empty()));
      if (stuck > head.patience) return fail("the core hangs");
      if (taken && inside.size() > head.most_packets + (given && out.last)) return fail("more packets are inside than the datasheet allows");
      if (taken) source.taken();
      if (HAS_HARQ && harq.valid) harq.taken();
      if (given && (inside.front().words++, out.last)) inside.pop_front(), done++;
      beat_waits = out.valid && !given, request_waits = out.asks && !asked, tag_before = out.asked_tag, stalls += beat_waits;
      if ((after_reset = event & RESET)) {  // what it swallows is sent again
        inside.clear(), source = harq = Source(), loaded = done, resets++;
        beat_waits = request_waits = false;
      }
      quiet += done == head.packets;
    }
    return true;
  }
};

double sc_time_stamp() { return 0; }

int main(int count, char** arguments) {
  signal(SIGPROF, [](int) { ticks[in_core] = ticks[in_core] + 1; });
  const itimerval often{{0, 1000}, {0, 1000}};
  setitimer(ITIMER_PROF, &often, nullptr);
  Verilated::defaultContextp()->threads(1);
  FILE* script = count > 1 ? fopen(arguments[1], "rb") : nullptr;
  if (!script) return fputs("error: no script\n", stderr), 1;
  static Bench bench(script);
  bench.tracing = count > 2;
  bench.run();
  if (bench.culprit == NOBODY) bench.culprit = std::min<Word>(bench.done, bench.packets.size() - 1);
  if (FILE* trace = bench.tracing ? fopen(arguments[2], "wb") : nullptr) {
    fwrite(bench.sent.data(), sizeof(Word), bench.sent.size(), trace);
    fwrite(bench.events.data(), 1, bench.events.size(), trace);
    fclose(trace);
  }
  const double seconds = double(clock()) / CLOCKS_PER_SEC;
  printf("{\"fault\": \"%s\", \"seconds\": %f, \"core_seconds\": %f", bench.fault, seconds,
         seconds * ticks[1] / std::max(1, ticks[0] + ticks[1]));
  const std::pair<const char*, Word> counts[] = {
      {"frames", bench.done},   {"cycles", bench.cycles},   {"resets", bench.resets}, {"stalls", bench.stalls},
      {"strays", bench.strays}, {"culprit", bench.culprit}, {"begun", bench.fresh},   {"traced", bench.sent.size()}};
  for (auto [name, value] : counts) printf(", \"%s\": %llu", name, (unsigned long long)value);
  puts("}");
}
