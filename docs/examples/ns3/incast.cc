// TCP incast through one switch, whose memory loses a unit half-way. Every byte is checked.
//
//     incast                                            a coded switch with ample units
//     incast --ns3::CodedSwitch::N=3                    no parity, so the failure loses packets
//     incast --ns3::CodedSwitch::Units=5 --fail=false   too few units to keep up
//     incast --fifo                                     ns-3's FifoQueueDisc instead
#include <ns3/coded-switch-helper.h>
#include <ns3/command-line.h>
#include <ns3/config.h>
#include <ns3/inet-socket-address.h>
#include <ns3/internet-stack-helper.h>
#include <ns3/ipv4-address-helper.h>
#include <ns3/ipv4-global-routing-helper.h>
#include <ns3/point-to-point-helper.h>
#include <ns3/simulator.h>
#include <ns3/string.h>
#include <ns3/tcp-socket-factory.h>
#include <ns3/traffic-control-helper.h>
#include <ns3/uinteger.h>

#include <algorithm>
#include <iostream>
#include <list>
#include <random>

using namespace ns3;

namespace {

constexpr uint32_t SENDERS = 8, SINKS = 2, SEGMENT = 1448;
constexpr double LINK_BITS_PER_SECOND = 100e9;

// Sends random bytes over TCP, and compares what arrives with them. Blank packets, like those of
// ns-3's own applications, have only a length.
class Flow {
public:
    Flow(Ptr<Node> from, Ptr<Node> to, InetSocketAddress address, uint32_t size, bool blank)
        : m_size(size), m_bytes(blank ? 0 : size)
    {
        std::generate(m_bytes.begin(), m_bytes.end(), std::minstd_rand(address.GetPort()));
        Ptr<Socket> listener = Socket::CreateSocket(to, TcpSocketFactory::GetTypeId());
        listener->Bind(address);
        listener->Listen();
        listener->SetAcceptCallback(MakeNullCallback<bool, Ptr<Socket>, const Address &>(),
                                    MakeCallback(&Flow::Accept, this));
        Ptr<Socket> sender = Socket::CreateSocket(from, TcpSocketFactory::GetTypeId());
        sender->SetSendCallback(MakeCallback(&Flow::Send, this));
        Simulator::ScheduleWithContext(from->GetId(), Seconds(0),
                                       [=] { sender->Connect(address); });
    }

    uint32_t intact = 0; // bytes that arrived and were right
    Time finished;

private:
    void Send(Ptr<Socket> socket, uint32_t)
    {
        while (uint32_t size = std::min({socket->GetTxAvailable(), m_size - m_sent, SEGMENT})) {
            if (socket->Send(m_bytes.empty() ? nullptr : &m_bytes[m_sent], size, 0) < 0)
                return;
            m_sent += size;
        }
    }

    void Accept(Ptr<Socket> socket, const Address &)
    {
        socket->SetRecvCallback(MakeCallback(&Flow::Receive, this));
    }

    void Receive(Ptr<Socket> socket)
    {
        while (Ptr<Packet> packet = socket->Recv()) {
            intact += m_bytes.empty() || IsNext(*packet) ? packet->GetSize() : 0;
            m_received += packet->GetSize();
        }
        finished = Simulator::Now();
    }

    bool IsNext(const Packet &packet) const
    {
        std::vector<uint8_t> data(packet.GetSize());
        packet.CopyData(data.data(), data.size());
        return m_received + data.size() <= m_size &&
               std::equal(data.begin(), data.end(), m_bytes.begin() + m_received);
    }

    uint32_t m_size, m_sent = 0, m_received = 0;
    std::vector<uint8_t> m_bytes;
};

void FailUnit(Ptr<CodedSwitch> memory, uint64_t *destroyed)
{
    uint64_t stored = memory->GetStats().words_used; // a word holds one chunk
    memory->FailUnit(0);
    *destroyed = stored - memory->GetStats().words_used;
}

} // namespace

int main(int argc, char **argv)
{
    Config::SetDefault("ns3::TcpSocket::SegmentSize", UintegerValue(SEGMENT));
    Config::SetDefault("ns3::CodedSwitch::Units", StringValue("64"));
    Config::SetDefault("ns3::CodedSwitch::CellBytes", StringValue("256"));
    Config::SetDefault("ns3::CodedSwitch::ClockMhz", StringValue("100"));
    bool fifo = false, blank = false, fail = true;
    uint32_t bytes = 2'000'000;
    CommandLine line;
    line.AddValue("fifo", "Use FifoQueueDisc instead of the coded switch", fifo);
    line.AddValue("fail", "Fail a unit of the coded switch half-way", fail);
    line.AddValue("blank", "Send zeros and only count them, as BulkSend and PacketSink do", blank);
    line.AddValue("bytes", "Bytes in each flow", bytes);
    line.Parse(argc, argv);

    NodeContainer hosts(SINKS + SENDERS);
    Ptr<Node> center = CreateObject<Node>();
    InternetStackHelper().InstallAll();
    PointToPointHelper link;
    link.SetDeviceAttribute("DataRate", DataRateValue(DataRate(LINK_BITS_PER_SECOND)));
    link.SetChannelAttribute("Delay", StringValue("1us"));
    NetDeviceContainer ports;
    Ipv4AddressHelper addresses("10.0.0.0", "255.255.255.0");
    Ipv4InterfaceContainer interfaces;
    for (uint32_t i = 0; i < hosts.GetN(); i++) {
        NetDeviceContainer ends = link.Install(hosts.Get(i), center);
        interfaces.Add(addresses.Assign(ends).Get(0));
        addresses.NewNetwork();
        ports.Add(ends.Get(1));
    }
    Ipv4GlobalRoutingHelper::PopulateRoutingTables();

    QueueDiscContainer discs;
    uint64_t destroyed = 0;
    Time halfWay = Seconds(8.0 * bytes * SENDERS / SINKS / LINK_BITS_PER_SECOND / 2);
    if (fifo) {
        TrafficControlHelper plain;
        plain.SetRootQueueDisc("ns3::FifoQueueDisc");
        plain.Uninstall(ports);
        discs = plain.Install(ports);
    } else {
        discs = CodedSwitchHelper().Install(center);
        if (fail)
            Simulator::Schedule(halfWay, FailUnit, center->GetObject<CodedSwitch>(), &destroyed);
    }

    std::list<Flow> flows;
    for (uint32_t i = 0; i < SENDERS; i++) {
        InetSocketAddress sink(interfaces.GetAddress(i % SINKS), 5000 + i);
        flows.emplace_back(hosts.Get(SINKS + i), hosts.Get(i % SINKS), sink, bytes, blank);
    }
    Simulator::Run();

    bool complete = true;
    for (const Flow &flow : flows) {
        std::cout << "flow: " << flow.intact << " bytes after "
                  << flow.finished.GetMicroSeconds() << " us\n";
        complete &= flow.intact == bytes;
    }
    uint32_t dropped = 0, lost = 0;
    for (size_t i = 0; i < discs.GetN(); i++) {
        dropped += discs.Get(i)->GetStats().nTotalDroppedPacketsBeforeEnqueue;
        lost += discs.Get(i)->GetStats().nTotalDroppedPacketsAfterDequeue;
    }
    std::cout << "switch: " << dropped << " packets dropped, " << lost << " lost\n";
    if (fail && !fifo)
        std::cout << "failure: " << destroyed << " chunks destroyed"
                  << (destroyed ? "\n" : ", so recovery was not tested\n");
    Simulator::Destroy();
    return complete ? 0 : 1;
}
