// A node with a switch and two links, fed by hand, and a record of what the far ends receive.
#ifndef CS_NS3_RIG_H
#define CS_NS3_RIG_H

#include "harness.h"

#include <ns3/coded-switch-helper.h>
#include <ns3/ipv4-queue-disc-item.h>
#include <ns3/simple-net-device-helper.h>
#include <ns3/simulator.h>
#include <ns3/socket.h>
#include <ns3/string.h>
#include <ns3/traffic-control-layer.h>
#include <ns3/udp-header.h>

#include <algorithm>
#include <random>
#include <set>

using namespace ns3;
using Bytes = std::vector<uint8_t>;
using Settings = std::vector<std::pair<std::string, std::string>>;

inline Bytes BytesOf(Ptr<const Packet> packet)
{
    Bytes bytes(packet->GetSize());
    packet->CopyData(bytes.data(), bytes.size());
    return bytes;
}

inline Ptr<Packet> RandomPacket(uint32_t size)
{
    static std::mt19937 random(1);
    Bytes bytes(size);
    std::generate(bytes.begin(), bytes.end(), std::ref(random));
    return Create<Packet>(bytes.data(), size);
}

// `size` counts the header.
inline Ptr<QueueDiscItem> Ipv4Item(uint32_t size = 1000, uint8_t priority = 0,
                                   Ipv4Header::EcnType ecn = Ipv4Header::ECN_NotECT)
{
    Ipv4Header header;
    header.SetPayloadSize(size - 20);
    header.SetEcn(ecn);
    SocketPriorityTag tag;
    tag.SetPriority(priority);
    Ptr<Packet> packet = RandomPacket(size - 20);
    packet->AddPacketTag(tag);
    return Create<Ipv4QueueDiscItem>(packet, Mac48Address::GetBroadcast(), 0x0800, header);
}

// An item of a kind that the disc does not know.
class ForeignItem : public QueueDiscItem {
public:
    explicit ForeignItem(Ptr<Packet> p) : QueueDiscItem(p, Mac48Address::GetBroadcast(), 0x88b5) {}
    uint32_t GetSize() const override { return GetPacket()->GetSize() + (m_added ? 0 : 8); }
    bool Mark() override { return !m_added; }

    void AddHeader() override
    {
        CHECK(!m_added);
        m_added = true;
        GetPacket()->AddHeader(UdpHeader());
    }

private:
    bool m_added = false;
};

inline CodedSwitchHelper HelperWith(const Settings &ofSwitch, const Settings &ofDiscs = {})
{
    CodedSwitchHelper helper;
    for (auto &[name, value] : ofSwitch)
        helper.SetSwitchAttribute(name, StringValue(value));
    for (auto &[name, value] : ofDiscs)
        helper.SetQueueDiscAttribute(name, StringValue(value));
    return helper;
}

// A packet of 1000 bytes takes a millisecond on a link.
struct Rig {
    struct Arrival {
        Ptr<const Packet> packet;
        uint16_t protocol;
        Time time;
    };

    Rig()
    {
        node->AggregateObject(CreateObject<TrafficControlLayer>());
        SimpleNetDeviceHelper link;
        link.SetDeviceAttribute("DataRate", StringValue("8Mbps"));
        for (int port = 0; port < 2; port++)
            link.Install(NodeContainer(node, CreateObject<Node>()))
                .Get(1)
                ->SetReceiveCallback(MakeCallback(&Rig::Receive, this));
    }

    explicit Rig(const CodedSwitchHelper &helper) : Rig() { discs = helper.Install(node); }
    ~Rig() { Simulator::Destroy(); }

    Ptr<CodedSwitch> Switch() const { return node->GetObject<CodedSwitch>(); }
    const QueueDisc::Stats &Stats(uint32_t port = 0) const { return discs.Get(port)->GetStats(); }

    void Send(Ptr<QueueDiscItem> item, uint32_t port = 0, Time at = Time(0))
    {
        Simulator::Schedule(at, &TrafficControlLayer::Send, node->GetObject<TrafficControlLayer>(),
                            node->GetDevice(port), item);
    }

    void SendMany(int count, uint32_t port = 0, Time at = Time(0))
    {
        while (count--)
            Send(Ipv4Item(), port, at);
    }

    // Runs until no event is left, when every packet must be accounted for.
    void Run()
    {
        Simulator::Run();
        uint32_t sent = 0;
        for (uint32_t port = 0; port < discs.GetN(); port++) {
            const QueueDisc::Stats &s = Stats(port);
            cs_queue_stats own = Switch()->GetQueueStats(port);
            CHECK(s.nTotalReceivedPackets == s.nTotalSentPackets + s.nTotalDroppedPackets);
            CHECK(s.nTotalReceivedBytes == s.nTotalSentBytes + s.nTotalDroppedBytes);
            CHECK(own.delivered == s.nTotalSentPackets && own.delivered_bytes == s.nTotalSentBytes);
            CHECK(own.lost == s.nTotalDroppedPacketsAfterDequeue);
            CHECK(discs.Get(port)->GetNPackets() == 0 && discs.Get(port)->GetNBytes() == 0);
            sent += s.nTotalSentPackets;
        }
        CHECK(!discs.GetN() || (sent == arrivals.size() && Switch()->GetStats().cells_held == 0));
    }

    bool Receive(Ptr<NetDevice>, Ptr<const Packet> packet, uint16_t protocol, const Address &)
    {
        arrivals.push_back({packet, protocol, Simulator::Now()});
        return true;
    }

    Ptr<Node> node = CreateObject<Node>();
    QueueDiscContainer discs;
    std::vector<Arrival> arrivals;
};

#endif
