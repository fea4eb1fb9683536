// Each mistake in a script ends it with its cause.
#include "rig.h"

#include <ns3/traffic-control-helper.h>

inline void MistakeTests()
{
    const std::pair<Settings, const char *> clashes[] = {
        {{{"Units", "0"}}, "(Units)"},
        {{{"K", "5"}}, "K must be at most N, got K=5 and N=4"},
        {{{"Units", "3"}}, "N must be at most Units, got N=4 on 3"},
        {{{"Placement", "best"}}, "Placement must be one of uniform, consecutive"},
        {{{"Placement", "blocks"}, {"Units", "6"}}, "needs N to divide Units"},
        {{{"Scheme", "replication"}}, "needs K to divide N"},
        {{{"MinParity", "1"}}, "MinParity needs Parity adaptive"},
        {{{"MinParity", "2"}, {"Parity", "adaptive"}}, "at most N - K = 1, got 2"},
        {{{"Overlap", "5"}}, "Overlap must be at most N"},
        {{{"Solver", "bipartite"}}, "needs K=1"},
        {{{"Solver", "cyclic"}}, "Solver cyclic needs Placement"},
        {{{"Kernel", "mmx"}}, "Kernel must be one of auto"},
        {{{"Capacity", "5"}, {"BufferMb", "1"}}, "only one of Capacity and BufferMb"},
        {{{"BufferMb", "0.001"}}, "BufferMb must hold 1 to"},
        {{{"Capacity", "4000000"}, {"CellBytes", "100000"}}, "lower Capacity"},
        {{{"Weights", "1"}}, "Weights needs Scheduler drr"},
        {{{"Weights", "1,2"}, {"Scheduler", "drr"}}, "one number for each class, got 2 for 1"},
        {{{"Weights", "3 1"}, {"Scheduler", "drr"}}, "Weights must be whole numbers"},
        {{{"PortRate", "1bps"}}, "PortRate must be at least"},
    };
    auto refuses = [](const std::string &message, std::function<void()> body) {
        Test("says \"" + message + "\"", body, message);
    };
    for (const auto &clash : clashes)
        refuses(clash.second, [&] { Rig(HelperWith(clash.first)).Run(); });

    refuses("UseDscp needs Classes 8, got 1",
            [] { Rig(HelperWith({}, {{"UseDscp", "true"}})).Run(); });
    refuses("a unit below 16, got 16", [] { Rig(HelperWith({})).Switch()->FailUnit(16); });
    refuses("no class 1 of port 0", [] { Rig(HelperWith({})).Switch()->GetQueueStats(0, 1); });
    refuses("Units", [] { Rig(HelperWith({})).Switch()->SetAttribute("Units", StringValue("8")); });
    refuses("already has a switch, whose Units is 16",
            [] { HelperWith({{"Units", "8"}}).Install(Rig(HelperWith({})).node); });
    refuses("no device with flow control", [] { HelperWith({}).Install(CreateObject<Node>()); });
    refuses("call InternetStackHelper::Install first",
            [] { HelperWith({}).Install(SimpleNetDeviceHelper().Install(NodeContainer(2))); });
    refuses("before the simulation starts", [] {
        Rig rig;
        rig.Run();
        HelperWith({}).Install(rig.node);
    });
    refuses("added after the switch's first use", [] {
        Rig rig(HelperWith({}));
        rig.Switch()->FailUnit(0);
        HelperWith({}).Install(SimpleNetDeviceHelper().Install(rig.node));
        rig.Run();
    });
    refuses("must be the root disc", [] {
        Rig rig;
        TrafficControlHelper helper;
        uint16_t root = helper.SetRootQueueDisc("ns3::TbfQueueDisc");
        uint16_t only = helper.AddQueueDiscClasses(root, 1, "ns3::QueueDiscClass")[0];
        helper.AddChildQueueDisc(root, only, "ns3::CodedQueueDisc");
        helper.Install(rig.node->GetDevice(0));
        rig.Run();
    });
    refuses("chose class 5, but Classes is 1", [] {
        CodedSwitchHelper helper;
        helper.AddPacketFilter("SizeFilter");
        Rig rig(helper);
        rig.Send(Ipv4Item(500));
        rig.Run();
    });
}
