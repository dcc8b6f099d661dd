name: Agreement and reliability report
description: The report of agreement_report(), in a document to which you can add your own text.
create_dir: false
