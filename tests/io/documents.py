"""Small files of other tools, written without our writers."""


def labels(**values):
    return "".join(f"<{key}><value>{value}</value></{key}>" for key, value in values.items())


def place(key, tokens=0, **more):
    return f'<place id="{key}">{labels(initialMarking=tokens, **more)}</place>'


def transition(key, source, target, rate=1, timed="true", inside="", **more):
    arcs = [arc(source, key)] * bool(source) + [arc(key, target)] * bool(target)
    body = labels(rate=rate, timed=timed, **more) + inside
    return "\n".join([f'<transition id="{key}">{body}</transition>', *arcs])


def arc(source, target, weight="Default,1", kind="normal"):
    body = f'{labels(inscription=weight)}<type value="{kind}"/>'
    return f'<arc id="{source} to {target}" source="{source}" target="{target}">{body}</arc>'


def pipe(*parts):
    return "\n".join(['<pnml><net id="n" type="P/T net">', *parts, "</net></pnml>"])


def greatspn(*nodes, edges="", **moves):
    """Each keyword is a transition, with the place that it takes from and the one it gives to."""
    for name, (source, target) in moves.items():
        edges += f'<arc tail="{source}" head="{name}" kind="INPUT"/>' * bool(source)
        edges += f'<arc tail="{name}" head="{target}" kind="OUTPUT"/>' * bool(target)
    body = "\n".join(node.replace("/>", ' x="1" y="2"/>') for node in nodes)
    page = f'<gspn name="g"><nodes>\n{body}</nodes><edges>{edges}</edges></gspn>'
    return f'<project name="p" version="121">{page}</project>'


STANDARD = """<?xml version="1.0" encoding="UTF-8"?>
<p:pnml xmlns:p="http://www.pnml.org/version-2009/grammar/pnml">
<p:net id="n" type="http://www.pnml.org/version-2009/grammar/ptnet"><p:page id="top">
<p:place id="a"><p:name><p:text>Düse</p:text></p:name>
  <p:graphics><p:position x="10" y="20.5"/></p:graphics>
  <p:initialMarking><p:text> 5 </p:text></p:initialMarking></p:place>
<p:place id="b"><p:name><p:text>in</p:text></p:name></p:place>
<p:referencePlace id="near" ref="a"/>
<p:page id="below">
  <p:referencePlace id="far" ref="near"/><p:transition id="t"/>
  <p:arc id="1" source="far" target="t"><p:inscription><p:text>2</p:text></p:inscription></p:arc>
</p:page>
<p:referenceTransition id="u" ref="t"/><p:arc id="2" source="u" target="b"/>
</p:page></p:net></p:pnml>
"""
