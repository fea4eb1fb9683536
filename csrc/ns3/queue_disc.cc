#include "contents.h"
#include "frames.h"
#include "require.h"

#include <ns3/boolean.h>
#include <ns3/coded-queue-disc.h>
#include <ns3/drop-tail-queue.h>
#include <ns3/net-device-queue-interface.h>
#include <ns3/node.h>
#include <ns3/pointer.h>
#include <ns3/socket.h>

#include <algorithm>
#include <iostream>
#include <utility>

namespace ns3 {
namespace {

QueueSize Packets(uint32_t count)
{
    return QueueSize(QueueSizeUnit::PACKETS, count);
}

// A device's own queue would otherwise take the first hundred packets out of the shared memory.
void LimitQueueOf(Ptr<NetDevice> device, QueueSize size)
{
    PointerValue queue;
    if (!size.GetValue() || !device->GetAttributeFailSafe("TxQueue", queue))
        return;
    if (Ptr<QueueBase> own = queue.Get<QueueBase>())
        own->SetMaxSize(size);
}

} // namespace

TypeId CodedQueueDisc::GetTypeId()
{
    static TypeId type =
        TypeId("ns3::CodedQueueDisc")
            .SetParent<QueueDisc>()
            .SetGroupName("TrafficControl")
            .AddConstructor<CodedQueueDisc>()
            .AddAttribute("MaxSize", "A limit on this disc, besides those of the switch.",
                          QueueSizeValue(Packets(UINT32_MAX)),
                          MakeQueueSizeAccessor(&QueueDisc::SetMaxSize, &QueueDisc::GetMaxSize),
                          MakeQueueSizeChecker())
            .AddAttribute("MarkThreshold",
                          "Mark ECN on a packet that finds this much in its class. 0p: never.",
                          QueueSizeValue(Packets(0)),
                          MakeQueueSizeAccessor(&CodedQueueDisc::m_markThreshold),
                          MakeQueueSizeChecker())
            .AddAttribute("Priomap",
                          "The class of each socket priority, for packets that no filter matches. "
                          "A number past the last class means the last.",
                          PriomapValue(Priomap{{1, 2, 2, 2, 1, 2, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1}}),
                          MakePriomapAccessor(&CodedQueueDisc::m_priomap), MakePriomapChecker())
            .AddAttribute("UseDscp",
                          "Take the class from the DSCP of IPv4 and IPv6 in place of Priomap, as "
                          "`codedswitch run --classes dscp` does. The switch needs Classes 8.",
                          TypeId::ATTR_GET | TypeId::ATTR_CONSTRUCT, BooleanValue(false),
                          MakeBooleanAccessor(&CodedQueueDisc::m_useDscp), MakeBooleanChecker())
            .AddAttribute("DeviceQueueSize",
                          "What the device's own TxQueue is limited to. 0p: leave it alone.",
                          TypeId::ATTR_GET | TypeId::ATTR_CONSTRUCT, QueueSizeValue(Packets(1)),
                          MakeQueueSizeAccessor(&CodedQueueDisc::m_deviceQueueSize),
                          MakeQueueSizeChecker());
    return type;
}

CodedQueueDisc::CodedQueueDisc() : QueueDisc(QueueDiscSizePolicy::MULTIPLE_QUEUES) {}

Ptr<NetDevice> CodedQueueDisc::Device() const
{
    Ptr<NetDeviceQueueInterface> flowControl = GetNetDeviceQueueInterface();
    return flowControl ? flowControl->GetObject<NetDevice>() : nullptr;
}

// ns-3 ignores the result in an optimized build.
bool CodedQueueDisc::CheckConfig()
{
    CS_REQUIRE(Device(), "a CodedQueueDisc must be the root disc of a device with flow control");
    CS_REQUIRE(!GetNQueueDiscClasses() && !GetNInternalQueues(),
               "a CodedQueueDisc takes no child discs or queues: set the switch's Classes");
    return true;
}

void CodedQueueDisc::InitializeParams()
{
    frames::CheckSerializedForm();
    Ptr<NetDevice> device = Device();
    Ptr<Node> node = device->GetNode();
    if (!node->GetObject<CodedSwitch>())
        node->AggregateObject(CreateObject<CodedSwitch>());
    m_switch = node->GetObject<CodedSwitch>();
    m_port = device->GetIfIndex();
    CheckClasses();
    Ptr<CodedQueueDisc> self = this;
    m_switch->Attach(m_port, {MakeCallback(&CodedQueueDisc::Take, self),
                              MakeCallback(&CodedQueueDisc::Send, self)});
    while (GetNInternalQueues() < m_switch->m_classes) {
        auto items = CreateObject<DropTailQueue<QueueDiscItem>>();
        items->SetMaxSize(Packets(UINT32_MAX));
        AddInternalQueue(items);
    }
    LimitQueueOf(device, m_deviceQueueSize);
    SetQuota(UINT32_MAX); // ns-3 never resumes a run that its quota cut short
}

void CodedQueueDisc::CheckClasses() const
{
    uint32_t classes = m_switch->m_classes;
    CS_REQUIRE(!m_useDscp || classes == CS_MAX_CLASSES,
               "UseDscp needs Classes " << CS_MAX_CLASSES << ", got " << classes);
    uint32_t reached = *std::max_element(m_priomap.begin(), m_priomap.end()) + 1u;
    static bool warned = false;
    if (!m_useDscp && !GetNPacketFilters() && reached < classes && !std::exchange(warned, true))
        std::cerr << "codedswitch: warning: Classes is " << classes << ", but Priomap puts every "
                  << "packet in the first " << reached << ". Set UseDscp, Priomap or a filter.\n";
}

void CodedQueueDisc::DoDispose()
{
    m_switch = nullptr;
    m_departed.clear();
    QueueDisc::DoDispose();
}

uint32_t CodedQueueDisc::ClassOf(Ptr<QueueDiscItem> item)
{
    uint32_t classes = GetNInternalQueues();
    int32_t chosen = Classify(item);
    if (chosen != PacketFilter::PF_NO_MATCH) {
        CS_REQUIRE(static_cast<uint32_t>(chosen) < classes,
                   "a packet filter chose class " << chosen << ", but Classes is " << classes);
        return chosen;
    }
    if (m_useDscp) {
        uint8_t field;
        return cs_dscp_class(item->GetUint8Value(QueueItem::IP_DSFIELD, field) ? field >> 2 : 0);
    }
    SocketPriorityTag tag;
    uint8_t priority = item->GetPacket()->PeekPacketTag(tag) ? tag.GetPriority() : 0;
    return std::min<uint32_t>(m_priomap[priority % m_priomap.size()], classes - 1);
}

bool CodedQueueDisc::IsCongested(uint32_t trafficClass) const
{
    Ptr<InternalQueue> queue = GetInternalQueue(trafficClass);
    bool inBytes = m_markThreshold.GetUnit() == QueueSizeUnit::BYTES;
    uint32_t threshold = m_markThreshold.GetValue();
    return threshold && (inBytes ? queue->GetNBytes() : queue->GetNPackets()) >= threshold;
}

bool CodedQueueDisc::DoEnqueue(Ptr<QueueDiscItem> item)
{
    CS_REQUIRE(m_switch, "a CodedQueueDisc got a packet before its node was initialized");
    if (GetCurrentSize() + item > GetMaxSize()) {
        DropBeforeEnqueue(item, LIMIT_EXCEEDED_DROP);
        return false;
    }
    // The mark must be among the stored bytes, but counts only if they are admitted. An item that
    // hides its header cannot be asked again once it has added it.
    uint32_t trafficClass = ClassOf(item);
    bool uncountedMark = false;
    if (IsCongested(trafficClass)) {
        if (frames::ShowsHeader(*item))
            uncountedMark = item->Mark();
        else
            Mark(item, THRESHOLD_MARK);
    }
    frames::Serialize(*item, m_arriving);
    cs_status status = m_switch->Store(m_arriving, m_port, trafficClass);
    if (status != CS_OK) {
        DropBeforeEnqueue(item, status == CS_ERR_FULL ? NO_ROOM_DROP : TOO_LONG_DROP);
        return false;
    }
    GetInternalQueue(trafficClass)->Enqueue(item);
    if (uncountedMark)
        Mark(item, THRESHOLD_MARK);
    return true;
}

// ns-3 calls this only when the device has room, so the port reads only then.
Ptr<QueueDiscItem> CodedQueueDisc::DoDequeue()
{
    while (!m_departed.empty()) {
        Departure departure = std::move(m_departed.front());
        m_departed.pop_front();
        Ptr<QueueDiscItem> item = GetInternalQueue(departure.trafficClass)->Dequeue();
        if (!departure.lost)
            return frames::Rebuild(*item, departure.bytes);
        DropAfterDequeue(item, LOST_DROP);
    }
    if (m_switch)
        m_switch->Ask(m_port);
    return nullptr;
}

// ns-3's own way to peek is to dequeue, which finds nothing until the switch has read a packet.
Ptr<const QueueDiscItem> CodedQueueDisc::DoPeek()
{
    if (!m_departed.empty())
        return GetInternalQueue(m_departed.front().trafficClass)->Peek();
    for (size_t i = 0; i < GetNInternalQueues(); i++)
        if (Ptr<const QueueDiscItem> head = GetInternalQueue(i)->Peek())
            return head;
    return nullptr;
}

void CodedQueueDisc::Take(const cs_departure &departure)
{
    bool lost = departure.status != CS_OK;
    const uint8_t *end = lost ? departure.payload : departure.payload + departure.length;
    m_departed.push_back({departure.traffic_class, lost, {departure.payload, end}});
}

void CodedQueueDisc::Send()
{
    if (GetNetDeviceQueueInterface()) // it has none once it is uninstalled
        Run();
}

} // namespace ns3
