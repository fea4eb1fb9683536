// Only Packet::Serialize's form can carry a uid and tags of any type to a new packet. We rely on
// this much of it: sections of whole words, each after its length in bytes, and Buffer's the last.
#include "contents.h"

#include "require.h"

#include <ns3/flow-id-tag.h>

namespace ns3::frames {
namespace {

using Words = std::vector<uint32_t>;

size_t WordsFor(size_t bytes)
{
    return (bytes + 3) / 4;
}

template <typename Serializable> Words Serialized(const Serializable &source)
{
    Words words(WordsFor(source.GetSerializedSize()));
    CS_REQUIRE(source.Serialize(reinterpret_cast<uint8_t *>(words.data()), 4 * words.size()),
               "ns-3 could not serialize a packet");
    return words;
}

// The words with `bytes` in their last section, or none if they are not sections. Each length
// counts `ownBytes` for itself: 4 up to ns-3.48, and 0 since.
Words Spliced(Words words, const std::vector<uint8_t> &bytes, uint32_t ownBytes)
{
    size_t last = 0, end = 0;
    while (end < words.size() && words[end] >= ownBytes) {
        last = end;
        end += 1 + WordsFor(words[end] - ownBytes);
    }
    if (end != words.size())
        return {};
    Buffer buffer;
    buffer.AddAtStart(bytes.size());
    buffer.Begin().Write(bytes.data(), bytes.size());
    Words contents = Serialized(buffer);
    words.resize(last);
    words.push_back(ownBytes + buffer.GetSerializedSize());
    words.insert(words.end(), contents.begin(), contents.end());
    return words;
}

Ptr<Packet> Rebuilt(const Packet &model, const std::vector<uint8_t> &bytes, uint32_t ownBytes)
{
    Words words = Spliced(Serialized(model), bytes, ownBytes);
    CS_REQUIRE(!words.empty(), "ns-3 serialized packet " << model.GetUid() << " in an unknown form");
    return Create<Packet>(reinterpret_cast<uint8_t *>(words.data()), 4 * words.size(), true);
}

bool SurvivesRoundTrip(const Packet &probe, uint32_t ownBytes)
{
    // ns-3 crashes on words that it cannot read, so ours must first match its own.
    std::vector<uint8_t> bytes(probe.GetSize());
    probe.CopyData(bytes.data(), bytes.size());
    Words original = Serialized(probe);
    if (Spliced(original, bytes, ownBytes) != original)
        return false;
    std::vector<uint8_t> other(bytes.rbegin(), bytes.rend());
    Ptr<Packet> changed = Rebuilt(probe, other, ownBytes);
    changed->CopyData(bytes.data(), bytes.size());
    FlowIdTag tag;
    return changed->GetSize() == other.size() && bytes == other &&
           changed->GetUid() == probe.GetUid() && changed->PeekPacketTag(tag) &&
           changed->FindFirstMatchingByteTag(tag);
}

uint32_t OwnBytes()
{
    static const uint32_t found = [] {
        const uint8_t bytes[] = {1, 2, 3, 4, 5};
        Packet probe(bytes, sizeof bytes);
        probe.AddPacketTag(FlowIdTag(1));
        probe.AddByteTag(FlowIdTag(2));
        if (SurvivesRoundTrip(probe, 4))
            return 4;
        CS_REQUIRE(SurvivesRoundTrip(probe, 0),
                   "this version of ns-3 serializes packets in an unknown form, so the queue disc "
                   "cannot rebuild them: use ns-3.37 to 3.48, or a newer codedswitch");
        return 0;
    }();
    return found;
}

} // namespace

void CheckSerializedForm()
{
    OwnBytes();
}

Ptr<Packet> WithContents(const Packet &model, const std::vector<uint8_t> &bytes)
{
    return Rebuilt(model, bytes, OwnBytes());
}

} // namespace ns3::frames
