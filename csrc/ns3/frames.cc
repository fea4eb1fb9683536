#include "frames.h"

#include "contents.h"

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
