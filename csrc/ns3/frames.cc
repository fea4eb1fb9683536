#include "frames.h"

#include "require.h"

#include <ns3/arp-queue-disc-item.h>
#include <ns3/ipv4-queue-disc-item.h>
#include <ns3/ipv6-queue-disc-item.h>

#include <typeinfo>

namespace ns3::frames {
namespace {

// Its header is among its bytes. Parsing it and writing it again could hide damage.
class DecodedItem : public QueueDiscItem {
public:
    using QueueDiscItem::QueueDiscItem;
    void AddHeader() override {}
    bool Mark() override { return false; }
};

// A subclass may add something else, so the type must match exactly.
template <typename Item> const Header *HeaderIf(const QueueDiscItem &item)
{
    return typeid(item) == typeid(Item) ? &static_cast<const Item &>(item).GetHeader() : nullptr;
}

const Header *HeaderOf(const QueueDiscItem &item)
{
    const Header *header = HeaderIf<Ipv4QueueDiscItem>(item);
    header = header ? header : HeaderIf<Ipv6QueueDiscItem>(item);
    return header ? header : HeaderIf<ArpQueueDiscItem>(item);
}

size_t WordsFor(size_t bytes)
{
    return (bytes + 3) / 4;
}

// Only Packet::Serialize's form can carry a uid and tags of any type to a new packet. It is five
// sections of whole words, each starting with its length in bytes. The last holds the contents.
Ptr<Packet> WithContents(const Packet &model, const std::vector<uint8_t> &bytes)
{
    Buffer contents;
    contents.AddAtEnd(bytes.size());
    contents.Begin().Write(bytes.data(), bytes.size());
    uint32_t modelSize = model.GetSerializedSize(), contentSize = contents.GetSerializedSize();

    std::vector<uint32_t> words(WordsFor(modelSize) + WordsFor(contentSize));
    auto start = reinterpret_cast<uint8_t *>(words.data());
    CS_REQUIRE(model.Serialize(start, modelSize), "ns-3 could not serialize a packet");
    size_t last = 0;
    for (int section = 0; section < 4; section++)
        last += WordsFor(words.at(last));
    words.at(last) = 4 + contentSize;
    contents.Serialize(start + 4 * (last + 1), contentSize);

    auto packet = Create<Packet>(start, 4 * (last + 1) + contentSize, true);
    CS_REQUIRE(packet->GetSize() == bytes.size() && packet->GetUid() == model.GetUid(),
               "this version of ns-3 serializes packets in an unknown form");
    return packet;
}

} // namespace

bool ShowsHeader(const QueueDiscItem &item)
{
    return HeaderOf(item);
}

void Serialize(QueueDiscItem &item, std::vector<uint8_t> &bytes)
{
    Buffer front;
    if (const Header *header = HeaderOf(item)) {
        front.AddAtStart(header->GetSerializedSize());
        header->Serialize(front.Begin());
    } else {
        item.AddHeader();
    }
    Ptr<Packet> packet = item.GetPacket();
    bytes.resize(front.GetSize() + packet->GetSize());
    front.CopyData(bytes.data(), front.GetSize());
    packet->CopyData(bytes.data() + front.GetSize(), packet->GetSize());
}

Ptr<QueueDiscItem> Rebuild(QueueDiscItem &serialized, const std::vector<uint8_t> &bytes)
{
    if (ShowsHeader(serialized))
        serialized.AddHeader(); // for the metadata, and to move the byte tags
    auto item = Create<DecodedItem>(WithContents(*serialized.GetPacket(), bytes),
                                    serialized.GetAddress(), serialized.GetProtocol());
    item->SetTxQueueIndex(serialized.GetTxQueueIndex());
    item->SetTimeStamp(serialized.GetTimeStamp());
    return item;
}

} // namespace ns3::frames
