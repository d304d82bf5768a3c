/* What the header and the first rows of a table decide, and where they leave a question. */
#include "tests/unit/loader/input/reading.h"

#include "store/base/hash.h"

#define WEIGHT "!the third column looks like a weight or a date"
#define RELATIONS "!the third column looks like the relations"

static void a_measure_is_no_node(void **state)
{
    (void)state;
    static const Example examples[] = {
        {"a", "ann bob 0.5\n", WEIGHT, NULL, NULL},
        {"a", "ann bob 3\nbob cy 2\n", WEIGHT, NULL, NULL},
        {"a.csv", "ann,bob,2020-01-05\ncy,dee,2021-03-04T10:00:00Z\n", WEIGHT, NULL, NULL},
        {"a.csv", "ann;bob;0,5\ncy;dee;1,5\n", WEIGHT, NULL, NULL},
        {"a.tsv", "n1\tn2\t5\n", WEIGHT, NULL, NULL},
        {"a.tsv", "ann\t17\t5\n", WEIGHT, NULL, NULL},
        {"a.tsv", "ann\tjaws\t5\nbob\talien\t3\ncy\theat\t4\n", WEIGHT, NULL, NULL},
        {"a", "ann bob 0.5\n", "ann|edge|bob\n", "columns=s,d,-", NULL},
        {"a", "ann bob {}\nbob cy {'weight': 2, 'color': 'dark red'}\n",
         "ann|edge|bob\nbob|edge|cy\n", NULL, "not loaded: column 3"},
        {"a.csv", "ann,bob,{'a': 1, 'b': 2}\n", "ann|edge|bob\n", NULL, NULL},
        {"a", "a b {'r': 'x'}\na b {'r': 'y'}\n", "!--edge-properties to keep them apart", NULL,
         NULL},
        {"a.csv", "user,film,rating\nann,jaws,5\n", "ann|edge|jaws\n", NULL, NULL},
        {"a.csv", "source,weight,target\nann,2,bob\n", "ann|edge|bob\n", NULL, NULL},
    };
    CHECK_LOADS(examples);
}

static void small_honest_tables_load(void **state)
{
    (void)state;
    static const Example examples[] = {
        {"a", "ann age 36\n", "ann|age|36\n", NULL, "first edge: ann -[age]-> 36"},
        {"a", "ann height 1.75\nbob born 1990-01-02\n", "ann|height|1.75\nbob|born|1990-01-02\n",
         NULL, NULL},
        {"a", "ann mass 61.5\nbob mass 80.5\n", "ann|mass|61.5\nbob|mass|80.5\n", NULL, NULL},
        {"a", "ann knows bob\nbob likes cy\ncy hates ann\n",
         "ann|knows|bob\nbob|likes|cy\ncy|hates|ann\n", NULL, NULL},
        {"a", "ann likes tea\nbob hates tea\n", "ann|likes|tea\nbob|hates|tea\n", NULL, NULL},
        {"a", "ann likes tea\nbob hates tea\ncy likes tea\n",
         "ann|likes|tea\nbob|hates|tea\ncy|likes|tea\n", NULL, NULL},
        {"a", "ann name Ann\nann age 36\nbob age 40\n", "ann|age|36\nann|name|Ann\nbob|age|40\n",
         NULL, NULL},
        {"a", "Q1 P1 Q2\nQ3 P2 Q2\nQ4 P3 Q2\n", "Q1|P1|Q2\nQ3|P2|Q2\nQ4|P3|Q2\n", NULL, NULL},
        {"a", "user1 user2\nuser2 user3\n", "user1|edge|user2\nuser2|edge|user3\n", NULL, NULL},
        {"a", "10 _has 011\n12 _is 013\n14 _of 015\n", "10|_has|011\n12|_is|013\n14|_of|015\n",
         NULL, NULL},
        {"a", "ann id 5\n", "ann|id|5\n", NULL, NULL},
    };
    CHECK_LOADS(examples);
}

static void relations_out_of_place_are_asked_about(void **state)
{
    (void)state;
    static const Example examples[] = {
        {"a", "ann oslo born\nbob rome born\ncy bern born\ndee riga died\n", RELATIONS, NULL, NULL},
        {"a", "ann bob knows\nbob cy likes\n", RELATIONS, NULL, NULL},
        {"a", "Q1 Q2 P31\n", RELATIONS, NULL, NULL},
        {"a", "Q1 Q2 P31\n", "Q1|P31|Q2\n", "columns=s,d,r", NULL},
        {"a", "isa cat pet\nisa pet animal\nisa animal thing\n",
         "!the second column looks like nodes", NULL, NULL},
    };
    CHECK_LOADS(examples);
}

static void no_possible_relation_is_dropped(void **state)
{
    (void)state;
    static const Example examples[] = {
        {"a.csv", "from,to,how\na,b,knows\na,b,likes\n",
         "!--columns s=from,r=how,d=to if it does, or --columns s=from,d=to", NULL, NULL},
        {"a.csv", "from,to,how\na,b,knows\n", "a|knows|b\n", "columns=s=from,r=how,d=to", NULL},
        {"a.csv", "from,to,how\na,b,knows\n", "a|edge|b\n", "columns=s=from,d=to", NULL},
        {"a.csv", "From Node,To Node,a b\na,b,x\n", "!--columns s=1,r=3,d=2", NULL, NULL},
        {"a.csv", "From Node,To Node,a b\na,b,x\n", "a|x|b\n", "columns=s=1,r=3,d=2", NULL},
        {"a.csv", "src,dst,k\n1,2,0\n1,2,1\n", "!\"k\" could hold the relations", NULL, NULL},
        {"a.csv", "src,dst,time\n1,2,0\n1,2,1\n", "1|edge|2\n1|edge|2\n", NULL, NULL},
        {"a.csv", "source,target,type,weight\na,b,knows,1\n", "a|knows|b\n", NULL, NULL},
        {"a.csv", "Source,Target,Type,Id,Label,Weight\na,b,Directed,0,,1\n", "a|edge|b\n", NULL,
         NULL},
        {"a.csv", "Source,Target,Type,Id,Label\na,b,Directed,0,knows\n", "a|knows|b\n", NULL, NULL},
        {"a.csv", "source,source_type,target,targetType\na,x,b,y\n", "a|edge|b\n", NULL, NULL},
        {"a.csv", "head_type,head_id,relation,tail_type,tail_id\nx,a,p,y,b\n", "a|p|b\n", NULL,
         NULL},
        {"a.tsv", "# source\ttarget\thow\na\tb\tx\n", "!could hold the relations", NULL, NULL},
        {"a.tsv", "# source\thow\ttarget\na\tx\tb\n", "a|x|b\n", NULL, NULL},
    };
    CHECK_LOADS(examples);
}

static void tables_of_other_things_are_asked_about(void **state)
{
    (void)state;
    static const Example examples[] = {
        {"a.csv", "id,name,kind\ng1,alpha,Gene\n", "!give --key id", NULL, NULL},
        {"a.csv", "id,name\ng1,alpha\n", "!its columns are \"id\", \"name\"", NULL, NULL},
        {"a.csv", "gene_id,chr,start,end\ng1,X,5,90\n",
         "!like a range, not like two nodes; give --key gene_id", NULL, NULL},
        {"a.csv", "who,firm,from,to\nann,acme,1999,2004\n", "!like a range", NULL, NULL},
        {"a.csv", "from,to,who\n2020-01-01,2021-01-01,ann\n", "!like a range", NULL, NULL},
        {"a.csv", "id,from,to\n0,1,2\n1,1,3\n", "1|edge|2\n1|edge|3\n", NULL, NULL},
        {"a.csv", "relation,x_id,x_name,y_id,y_name\nppi,9796,PHYHIP,56992,KIF15\n",
         "!\"x_name\", \"y_id\"", NULL, NULL},
        {"a.csv", "relation,x_id,x_name,y_id,y_name\nppi,9796,PHYHIP,56992,KIF15\n",
         "PHYHIP|ppi|KIF15\n", "columns=s=x_name,r=relation,d=y_name", NULL},
        {"a.csv", "a,b\n1,2\n",
         "!names the column \"c\", which is not there; its columns are \"a\", \"b\"",
         "columns=s=a,d=c", NULL},
        {"a.tsv", "#ID\tGene A\tGene B\tSymbol_A\tSymbol_B\n1\t64\t23\tMAP\tFLNC\n",
         "!\"Symbol_A\"", NULL, NULL},
        {"a.tsv", "#ID\tGene A\tGene B\tSymbol_A\tSymbol_B\n1\t64\t23\tMAP\tFLNC\n",
         "MAP|edge|FLNC\n", "columns=s=Symbol_A,d=Symbol_B", NULL},
    };
    CHECK_LOADS(examples);
}

static void headers_without_the_usual_words(void **state)
{
    (void)state;
    static const Example examples[] = {
        {"a.csv", "drug,disease\nFoo,Flu\n", "Foo|edge|Flu\ndrug|edge|disease\n", NULL,
         "give --header"},
        {"a.csv", "drug,disease\nFoo,Flu\n", "Foo|edge|Flu\n", "header", NULL},
        {"a.csv", "drug,disease\nFoo,Flu\n", "Foo|treats|Flu\n", "header relation=treats", NULL},
        {"a.csv", "from,to\na,b\n", "a|edge|b\nfrom|edge|to\n", "no-header", NULL},
        {"a.csv", "drug,disease\nD1,Flu\nD2,Cold\nD3,Flu\nD4,Pox\n", "!give --header", NULL, NULL},
        {"a.csv", "who,what,much\nann,age,36\nbob,age,40\n", "!give --header", NULL, NULL},
        {"a.csv", "userId,movieId\nann,jaws\n", "ann|edge|jaws\n", NULL, NULL},
        {"a.csv", "userId,movieId,rating,timestamp\n1,31,2.5,1260\n", "1|edge|31\n", NULL, NULL},
        {"a.csv", "emp_id,dept_id,name,age\n1,31,Ann,40\n", "!--key emp_id", NULL, NULL},
        {"a", "gene_a gene_b\nTP53 MDM2\n", "TP53|edge|MDM2\n", NULL, NULL},
        {"a", "protein1 protein2 fusion combined_score\n9.A 9.B 0 490\n", "9.A|edge|9.B\n", NULL,
         NULL},
        {"a.csv", ",0,1\n0,a,b\n1,b,c\n", "a|edge|b\nb|edge|c\n", NULL, NULL},
        {"a.csv", ",source,target\n0,a,b\n", "a|edge|b\n", NULL, NULL},
        {"a.txt", "\"from\" \"to\"\n\"1\" \"a\" \"b\"\n", "a|edge|b\n", NULL, NULL},
        {"a.csv", "\"\",\"V1\",\"V2\"\n\"1\",\"a\",\"b\"\n", "a|edge|b\n", NULL, NULL},
    };
    CHECK_LOADS(examples);
}

static void headers_that_tools_make_up(void **state)
{
    (void)state;
    static const Example examples[] = {
        {"a.csv", "\"V1\",\"V2\"\n\"a\",\"b\"\n", "a|edge|b\n", NULL, NULL},
        {"a.csv", "Column1,Column2,Column3\na,knows,b\n", "a|knows|b\n", NULL, NULL},
        {"a.csv", "_c0,_c1,_c2\na,knows,b\n", "a|knows|b\n", NULL, NULL},
        {"a.csv", "0,1,2\na,knows,b\nb,knows,c\n", "a|knows|b\nb|knows|c\n", NULL, NULL},
        {"a.csv", "0,1\n2,3\n4,5\n", "0|edge|1\n2|edge|3\n4|edge|5\n", NULL, NULL},
        {"a", "v1 v2\nv3 v4\n", "v1|edge|v2\nv3|edge|v4\n", NULL, NULL},
        {"a.csv", ",drug,disease\n7,Foo,Flu\n3,Bar,Pox\n", "Bar|edge|Pox\nFoo|edge|Flu\n", NULL,
         NULL},
        {"a.csv", "Unnamed: 0,drug,disease\n0,Foo,Flu\n", "Foo|edge|Flu\n", NULL, NULL},
        {"a.csv", "Unnamed: 0,id,n\n0,a,x\n", "<a>|<n>|\"x\"\n", "key=id", NULL},
        {"a.csv", "a.name,type(r),b.name\nann,KNOWS,bob\n", "ann|KNOWS|bob\n", NULL, NULL},
        {"a.tsv", "from\tto\n1\ta\tb\n2\tb\tc\n3\tc\td\n", "a|edge|b\nb|edge|c\nc|edge|d\n",
         "columns=s=from,d=to", NULL},
        {"a.tsv", "from\tto\n1\t5\t0.5\n2\t6\t1\n3\t7\t2\n", "!expected 2 cells", NULL, NULL},
        {"a.csv", "child,parent\nann,bob\n", "ann|edge|bob\n", NULL, NULL},
        {"a.csv", "child,parent\nparent,bob\n", "child|edge|parent\nparent|edge|bob\n", NULL, NULL},
        {"a.sif", "PARTICIPANT_A\tINTERACTION_TYPE\tPARTICIPANT_B\na\tbinds\tb\n", "a|binds|b\n",
         NULL, NULL},
        {"a.sif", "x how y\na pp b\n", "a|pp|b\n", "header", NULL},
        {"a.sif", "nodeA pp nodeB\n", "nodeA|pp|nodeB\n", NULL, NULL},
        {"a", "| source | target |\n|:--|---|\n| a | b |\n", "a|edge|b\n", NULL, NULL},
        {"a", " source | target\n--------+-------\n a | b\n", "a|edge|b\n", NULL, NULL},
        {"a.csv", "# Fields:\n# Drug,DrugID,Disease,DiseaseID\n#\nFoo,C1,Flu,D1\n", "C1|edge|D1\n",
         "columns=s=DrugID,d=DiseaseID", NULL},
    };
    CHECK_LOADS(examples);
}

static void words_that_mislead(void **state)
{
    (void)state;
    static const Example examples[] = {
        {"a.csv", "2020-01-05,7,8\n2020-01-06,9,7\n", "!or -,s,d", NULL, NULL},
        {"a.csv", "Source,Target,Type\na,b,Directed\n", "a|edge|b\n", NULL, NULL},
        {"a.csv", "Source,Target,Type\na,b,Undirected\n", "a|edge|b\n", NULL, "--undirected"},
        {"a.csv", "drug,relation,target,source\nFoo,binds,T,KEGG\n",
         "!--columns s=drug,r=relation,d=target if it does", NULL, NULL},
        {"a.csv", "drug,relation,target,source\nFoo,binds,T,KEGG\n", "Foo|binds|T\n",
         "columns=s=drug,r=relation,d=target", NULL},
        {"a.csv", "target,source\nb,a\n", "a|edge|b\n", NULL, NULL},
        {"a.csv", "name,age,city\nann,36,Rome\n", "!give --key 1", "header", NULL},
        {"a.csv", "name,city,land\nann,Rome,it\nbob,Rome,it\n", "!give --key 1", "header", NULL},
        {"a.csv", "name,city,land\nann,Rome,it\n", "<ann>|<city>|\"Rome\"\n<ann>|<land>|\"it\"\n",
         "header key=1", NULL},
        {"a.tsv", "# Disease ID\tDisease Name\tGene ID\nC1\tFlu\t7\nC1\tFlu\t9\n",
         "!--columns s,-,d", NULL, NULL},
        {"a.csv", "drug,effect,disease\nFoo,cures,Flu\n", "Foo|cures|Flu\n", "header", NULL},
        {"a.csv", ",a,b\na,0,1\nb,1,0\n", "!adjacency matrix", NULL, NULL},
        {"a.csv", "who;a;b;c\na;0;1;0\nb;1;0;0\nc;0;0;0\n", "!adjacency matrix", NULL, NULL},
        {"a", "ann Person type\nbob Person type\ncy Person type\n", RELATIONS, NULL, NULL},
        {"a", "Q42 x P1\nQ42 y P2\nQ42 z P3\n", RELATIONS, NULL, NULL},
        {"a", "ann buys P1\nbob buys P1\ncy buys P1\n", "ann|buys|P1\nbob|buys|P1\ncy|buys|P1\n",
         NULL, NULL},
        {"a.csv", "from,to\na,NA\n", "a|edge|NA\n", NULL, "becomes a node"},
        {"a.csv", "from,to\n1,2.0\n", "1|edge|2.0\n", NULL, "different nodes"},
        {"a.csv", "id,n\nTotal,x\n", "<Total>|<n>|\"x\"\n", "key=id", "a.csv:2: this row becomes"},
    };
    CHECK_LOADS(examples);
    Result units = read_bytes((InputJob){0}, "key=id", "a.csv", SPAN("id,n\nunit,cm\na,1\nb,2\n"));
    assert_non_null(strstr(units.notices.data, "if that holds units"));
    result_free(&units);
}

static void separators_quotes_and_marks(void **state)
{
    (void)state;
    static const Example examples[] = {
        {"a.csv", "a,_b\tp\tc,_d\n", "a,_b|p|c,_d\n", NULL, NULL},
        {"a.csv", "a,\tp,\tb\n", "a|p|b\n", NULL, NULL},
        {"a.csv", "a,p,\"b\tc\"\n", "a|p|b\\tc\n", NULL, "control characters"},
        {"a", "Ann Lee|knows|Bob\n", "Ann Lee|knows|Bob\n", NULL, NULL},
        {"a.dat", "1::93::5::978\n", "1|edge|93\n", "columns=s,d,-,-", "split at \"::\""},
        {"a.dat", "1::Up: 2, (09)::Fun|Sad\n", "1|edge|Up: 2, (09)\n", "columns=s,d,-", NULL},
        {"a", "2001::1,2001::2\n", "2001::1|edge|2001::2\n", NULL, NULL},
        {"a", "a:b\n", "a|edge|b\n", "separator=:", NULL},
        {"a.csv", "\"a \\\"b\\\"\",\"c\\\\d \\\", e\\\"\"\n", "a \"b\"|edge|c\\d \", e\"\n", NULL,
         NULL},
        {"a.csv", "\"c:\\\",b\n", "c:\\|edge|b\n", NULL, NULL},
        {"a", "#x #y\ntea #x\n# a note\n", "#x|edge|#y\ntea|edge|#x\n", NULL, NULL},
        {"a", "a b\nb c\nc\n", "!:3:2: expected 2 cells", NULL, NULL},
        {"a.tsv", "@prefix e: <e:> .\ne:a\te:p\te:b\t.\t\n", "<e:a>|<e:p>|<e:b>\n", NULL, NULL},
    };
    CHECK_LOADS(examples);
}

/* Random graphs of several sizes and skews load in their right order, and in no other. */
static void only_the_true_order_loads(void **state)
{
    (void)state;
    static const unsigned orders[][3] = {{0, 1, 2}, {0, 2, 1}, {1, 0, 2}, {0, 2, 3}};
    Random random = {11};
    for (unsigned round = 0; round < 200; round++) {
        const unsigned *order = orders[round % COUNT_OF(orders)];
        uint64_t rows = 40 + random_below(&random, 2000),
                 nodes = rows / 2 + random_below(&random, rows * 2);
        uint64_t relations = 1 + random_below(&random, rows / 10);
        KgText text = {0};
        for (uint64_t row = 0; row < rows; row++) {
            /* Labels of letters alone, so that their spelling gives nothing away. */
            uint64_t cells[] = {random_below(&random, nodes),
                                nodes + random_below(&random, relations),
                                random_below(&random, 1 + random_below(&random, nodes))};
            for (size_t i = 0; i < 3; i++) {
                if (order[i] == 3)
                    assert_ok(text_append_number(&text, random_below(&random, 5)));
                for (unsigned k = 0; k < 7 && order[i] < 3; k++)
                    assert_ok(text_append_char(
                        &text, (char)('a' + (hash_number(cells[order[i]] + 1) >> k * 4 & 15))));
                repeat(&text, i == 2 ? "\n" : "\t", 1);
            }
        }
        Result result = read_bytes((InputJob){0}, NULL, "a.tsv", text_span(&text));
        if ((result.status == KG_OK) != (order == orders[0]))
            fail_msg("round %u, %u rows: %s", round, (unsigned)rows, result.error.message);
        result_free(&result);
        kg_text_free(&text);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_measure_is_no_node),
        cmocka_unit_test(small_honest_tables_load),
        cmocka_unit_test(relations_out_of_place_are_asked_about),
        cmocka_unit_test(no_possible_relation_is_dropped),
        cmocka_unit_test(tables_of_other_things_are_asked_about),
        cmocka_unit_test(headers_without_the_usual_words),
        cmocka_unit_test(headers_that_tools_make_up),
        cmocka_unit_test(words_that_mislead),
        cmocka_unit_test(separators_quotes_and_marks),
        cmocka_unit_test(only_the_true_order_loads),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
