/* The options that several commands take. */
#include "fs/cli/command.h"

static const Option input[] = {
    {.name = "format", .value = "NAME", .help = "the format, if name and content do not tell"},
    {.name = "base", .value = "IRI", .help = "resolve relative IRIs; make IRIs of plain labels"},
    {.name = "encoding", .value = "NAME", .help = "the text encoding, if it is not UTF-8"},
    {.name = "skip-bad",
     .value = "FILE",
     .optional = true,
     .help = "skip bad lines, and write them to a file"},
    {.name = "context", .value = "URL=FILE", .help = "a copy of a remote JSON-LD context"},
    {.name = "shared-blanks", .help = "a blank node label names one node in all files"},
    {.name = "relative-iris", .help = "without --base, keep <p1> as it is, and make labels so"},
    {.name = "graph", .value = "NAME", .help = "the edges belong to this named graph"},
    {.name = "graph-per-file", .help = "each file is a graph, named after the file"},
    {.name = "drop-graphs", .help = "ignore the names of graphs"},
    {.name = "columns", .value = "LIST", .help = "a table's columns: s,d,- or s=from,r=type,d=to"},
    {.name = "header", .help = "a table's first row is a header"},
    {.name = "no-header", .help = "a table's first row is data"},
    {.name = "separator",
     .value = "MARK",
     .help = "what separates cells: tab, space, ; or another"},
    {.name = "relation",
     .value = "NAME",
     .help = "the relation of a table that has no such column"},
    {.name = "key", .value = "COLUMN", .help = "each row is a node, named by this column"},
    {.name = "links", .value = "COLUMNS", .help = "these columns hold nodes, not values"},
    {.name = "edge-properties", .help = "keep an edge's other cells, on a node for its row"},
    {.name = "quoted-text", .help = "a quoted value is text, and any other what it looks like"},
    {.name = "for",
     .value = "FILE",
     .help = "the options that follow are for this file or pattern"},
    {0},
};

static const Option prefix[] = {
    {.name = "prefix", .value = "P=IRI", .help = "print this namespace as P: (may be repeated)"},
    {0},
};

static const Option graph[] = {
    {.name = "undirected", .help = "store each edge in both directions"},
    {.name = "encoded", .help = "nodes are numbers: keep them as their IDs"},
    {.name = "ids", .value = "KIND", .help = "global, or separate for nodes and relations"},
    {0},
};

static const Option tables[] = {
    {.name = "layout", .value = "NAME", .help = "adaptive, row, column or cluster"},
    {.name = "tau", .value = "N", .help = "tables with more rows are stored as columns"},
    {.name = "upsilon",
     .value = "N",
     .help = "so are tables with more groups (32); auto measures this machine"},
    {.name = "ofr",
     .value = "N",
     .optional = true,
     .help = "rebuild twin tables of under N rows (20) when read"},
    {.name = "aggregate", .help = "share rows between tables where that saves space"},
    {.name = "nodes", .value = "KIND", .help = "the node manager: btree or vector"},
    {0},
};

static const Option resources[] = {
    {.name = "memory", .value = "SIZE", .help = "memory to work in, such as 512M or 4G"},
    {.name = "threads", .value = "N", .help = "threads that compute"},
    {.name = "io-threads", .value = "N", .help = "threads that read and write"},
    {.name = "tmp", .value = "DIR", .help = "the folder for temporary files"},
    {0},
};

static const Option upkeep[] = {
    {.name = "no-upkeep", .help = "never merge or rebuild unasked"},
    {0},
};

const OptionGroup input_options = {"Input", input, true};
const OptionGroup prefix_options = {"Names", prefix, true};
const OptionGroup graph_options = {"Graph", graph, true};
const OptionGroup layout_options = {"Tables", tables, true};
const OptionGroup resource_options = {"Resources", resources, true};
const OptionGroup upkeep_options = {"Upkeep", upkeep, false};
